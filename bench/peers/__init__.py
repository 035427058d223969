"""Other ways to integrate the duplex, each written as a skilled user would."""
