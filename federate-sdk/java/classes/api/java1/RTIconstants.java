package hla.rti13.java1;

import drc.hla.hla13.Shape;

/** Programs size arrays by the first two, which are no limits of this RTI. */
public final class RTIconstants {
  public static final int MAX_FEDERATION = 128;
  public static final int MAX_FEDERATE = 1024;
  public static final int MAX_NAME_LENGTH = Integer.MAX_VALUE;
  public static final int MAX_USER_TAG_LENGTH = Integer.MAX_VALUE;
  public static final int MAX_OBJECT_CLASSES = Integer.MAX_VALUE;
  public static final int MAX_ATTRIBUTES_PER_CLASS = Integer.MAX_VALUE;
  public static final int MAX_INTERACTION_CLASSES = Integer.MAX_VALUE;
  public static final int MAX_PARAMETERS_PER_CLASS = Integer.MAX_VALUE;
  public static final int MAX_SPACES = Integer.MAX_VALUE;
  public static final int MAX_DIMENSIONS_PER_SPACE = Integer.MAX_VALUE;
  public static final long MIN_EXTENT = Shape.MIN_EXTENT;
  public static final long MAX_EXTENT = Shape.MAX_EXTENT;
  public static final String DEFAULT_SPACE_NAME = "defaultSpace";
  public static final String DEFAULT_SPACE_DIMENSION_NAME = "dimension";
}
