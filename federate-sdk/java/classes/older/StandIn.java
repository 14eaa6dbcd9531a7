package drc.hla.older;

/** Marks a class of ours that has a vendor's name. */
public interface StandIn {}
