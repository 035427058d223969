#include "core/arrays.hpp"

#include <algorithm>
#include <cstdint>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace adaplex {
namespace {

constexpr std::align_val_t cache_line{granule * sizeof(double)};

// Random reads of a large array miss the TLB on ordinary pages.
void prefer_huge_pages([[maybe_unused]] double* data, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
    constexpr std::size_t huge_page = std::size_t{2} << 20U;
    void* start = data;
    if (bytes >= 2 * huge_page && std::align(huge_page, huge_page, start, bytes)) {
        madvise(start, bytes / huge_page * huge_page, MADV_HUGEPAGE);
    }
#endif
}

// An odd number of cache lines, so that the same node of many arrays does not fall into one cache set.
Index padded(Index nodes) {
    const Index lines = (nodes + granule - 1) / granule;
    return granule * (lines % 2 == 0 ? lines + 1 : lines);
}

}  // namespace

Buffer::Buffer(Index size) {
    const std::size_t bytes = static_cast<std::size_t>(size) * sizeof(double);
    data_.reset(static_cast<double*>(::operator new(bytes, cache_line)));
    prefer_huge_pages(data(), bytes);
}

void Buffer::Release::operator()(double* data) const { ::operator delete(data, cache_line); }

NodeArrays::NodeArrays(Index layers, Index count, Index nodes)
    : stride_(padded(nodes)), layer_stride_(count * stride_), data_(layers * layer_stride_) {
    std::fill_n(data_.data(), layers * layer_stride(), 0.0);
}

}  // namespace adaplex
