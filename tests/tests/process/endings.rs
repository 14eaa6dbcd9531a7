//! How `drc wrap` reads each ending, and what it keeps.
