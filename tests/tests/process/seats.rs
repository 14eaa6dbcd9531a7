//! The RTI keeps its state, and the seats of DRCs that are away.
