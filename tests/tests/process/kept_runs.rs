//! Runs that `drc run` stops, keeps and carries on.
