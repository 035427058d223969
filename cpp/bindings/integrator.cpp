#include "core/integrator.hpp"

#include <optional>

#include "bindings/bindings.hpp"
#include "kernels/dispatch.hpp"

namespace adaplex {
namespace {

using Doubles = Array<double>;

// An integrator with the arrays that it works in.
class BoundIntegrator {
  public:
    BoundIntegrator(const BoundEquations& bound, const Doubles& phi, Doubles kappa, const Settings& settings,
                    std::optional<Doubles> tangents, bool frozen_diagonal)
        : kernels(active_kernels()),
          kappa_(std::move(kappa)),
          tangents_(std::move(tangents)),
          phases_(bound.equations.layers * bound.equations.nodes),
          weights_(bound.equations.weight_count()) {
        require_size(phi, phases_, "phi");
        require_size(kappa_, weights_, "kappa");
        TangentVectors vectors;
        if (tangents_) {
            vectors = {tangents_->mutable_data(), tangents_->shape(0),
                       frozen_diagonal && bound.equations.links.empty()};
            require_size(*tangents_, vectors.count * (phases_ + weights_), "tangents");
        }
        double* working = kappa_.mutable_data();
        const py::gil_scoped_release released;
        core = std::make_unique<Integrator>(bound.equations, kernels, settings, phi.data(), working, vectors);
    }

    // Take the samples from `taken` on, and then go on to `until`. Returns false if `seconds` run out first.
    bool advance(const Doubles& times, Doubles phi, std::optional<Doubles> kappa, double until, double end,
                 double seconds, const py::function& report) {
        const Index count = times.size();
        require_size(phi, count * phases_, "phi");
        if (kappa) require_size(*kappa, count * weights_, "kappa");
        if (taken < 0) throw std::invalid_argument("taken must not be negative");
        const Sample out{phi.mutable_data(), kappa ? kappa->mutable_data() : nullptr};
        core->team().callback = [this, report = py::handle(report)] {
            const py::gil_scoped_acquire acquired;
            if (PyErr_CheckSignals() != 0) throw py::error_already_set();
            report(core->time());
        };

        const py::gil_scoped_release released;
        const double deadline = now() + seconds;
        for (const double* time = times.data(); taken < count; ++taken) {
            if (!core->reach(std::min(time[taken], end), end, deadline)) return false;
            core->team().poll(now());
            core->sample(time[taken], {out.phi + taken * phases_, out.kappa ? out.kappa + taken * weights_ : nullptr});
        }
        return core->reach(std::min(until, end), end, deadline);
    }

    void current(Doubles phi) {
        require_size(phi, phases_, "phi");
        double* out = phi.mutable_data();
        const py::gil_scoped_release released;
        core->sample(core->time(), {out, nullptr});
    }

    // κ' replaces the weights.
    void derivative(Doubles phi_dot) {
        require_size(phi_dot, phases_, "phi_dot");
        const Sample out{phi_dot.mutable_data(), kappa_.mutable_data()};
        const py::gil_scoped_release released;
        core->stepper().derivative(out);
    }

    const Kernels& kernels;
    std::unique_ptr<Integrator> core;
    Index taken = 0;

  private:
    Doubles kappa_;
    std::optional<Doubles> tangents_;
    Index phases_;
    Index weights_;
};

Settings make_settings(std::string_view method, double tolerance, double min_step, double max_step, int threads) {
    if (threads < 0) throw std::invalid_argument("threads must not be negative");
    return {&tableau_named(method), tolerance, min_step, max_step, threads};
}

}  // namespace

void bind_integrator(py::module_& module) {
    using Self = BoundIntegrator;
    py::register_exception<StepTooSmall>(module, "StepTooSmall", PyExc_RuntimeError);
    py::class_<Settings>(module, "Settings").def(py::init(&make_settings));
    // An array that is written to is never converted: the result would go into a copy.
    py::class_<Self>(module, "Integrator")
        .def(py::init<const BoundEquations&, const Doubles&, Doubles, const Settings&, std::optional<Doubles>, bool>(),
             py::arg("equations"), py::arg("phi"), py::arg("kappa").noconvert(), py::arg("settings"),
             py::arg("tangents").noconvert(), py::arg("frozen_diagonal"), py::keep_alive<1, 2>())
        .def("advance", &Self::advance, py::arg("times"), py::arg("phi").noconvert(), py::arg("kappa").noconvert(),
             py::arg("until"), py::arg("end"), py::arg("seconds"), py::arg("report"))
        .def("current", &Self::current, py::arg("phi").noconvert())
        .def("derivative", &Self::derivative, py::arg("phi_dot").noconvert())
        .def("snapshot",
             [](Self& self) {
                 const std::vector<double> values = self.core->snapshot();
                 return Doubles(static_cast<Index>(values.size()), values.data());
             })
        .def("restore",
             [](Self& self, const Doubles& values) {
                 self.core->restore({values.data(), values.data() + values.size()});
             })
        .def("take_growth",
             [](Self& self) {
                 self.core->team().callback = nullptr;
                 return self.core->take_growth();
             })
        .def_readwrite("taken", &Self::taken)
        .def_property_readonly("time", [](Self& self) { return self.core->time(); })
        .def_property_readonly("steps", [](Self& self) { return self.core->steps(); })
        .def_property_readonly("rejected", [](Self& self) { return self.core->rejected(); })
        .def_property_readonly("threads", [](Self& self) { return self.core->team().usual_threads(); })
        .def_property_readonly("isa", [](Self& self) { return self.kernels.name; });
}

}  // namespace adaplex
