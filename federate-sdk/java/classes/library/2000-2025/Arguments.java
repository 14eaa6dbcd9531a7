package drc.hla.rti1516_2025;

import drc.hla.BodyWriter;
import hla.rti1516_2025.*;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/**
 * Writes the arguments of services.
 *
 * <p>Where its kind has invalid values, null is written as one. So the RTI decides the exception,
 * and one such as NotConnected still comes first.
 */
final class Arguments {
  private static final int NO_SUCH_CHOICE = 127;
  private static final long GREATEST_BOUND = 0xffffffffL;

  private Arguments() {}

  /** Refuses null for a kind that has no invalid value, and so no exception of its own. */
  static void require(Object value, String parameter) {
    if (value == null) {
      throw Exceptions.RAISER.internal(parameter + " is null", null);
    }
  }

  static void handle(BodyWriter out, int field, Object handle) {
    out.data(field, Handle.bytesOf(handle));
  }

  static void handles(BodyWriter out, int field, Collection<?> handles) {
    int start = out.open(field);
    for (Object handle : handles) {
      handle(out, 1, handle);
    }
    out.close(start);
  }

  static void values(BodyWriter out, int field, Map<?, byte[]> values) {
    int start = out.open(field);
    for (Map.Entry<?, byte[]> entry : values.entrySet()) {
      value(out, entry.getKey(), entry.getValue());
    }
    out.close(start);
  }

  static void associations(BodyWriter out, int field, List<AttributeRegionAssociation> pairs) {
    int start = out.open(field);
    for (AttributeRegionAssociation pair : pairs) {
      association(out, pair);
    }
    out.close(start);
  }

  /** They are sorted, since the order of a {@code Set.of} changes from run to run. */
  static void names(BodyWriter out, int field, Set<String> names) {
    Set<String> sorted = new TreeSet<>();
    for (String name : names) {
      sorted.add(name == null ? "" : name);
    }
    for (String name : sorted) {
      out.element(field, name.getBytes(StandardCharsets.UTF_8));
    }
  }

  static void choice(BodyWriter out, int field, Object value, Object[] choices) {
    int number = Arrays.asList(choices).indexOf(value);
    out.number(field, number < 0 ? NO_SUCH_CHOICE : number);
  }

  /** Bounds that do not fit the schema are written the wrong way round, which is invalid too. */
  static void bounds(BodyWriter out, int field, RangeBounds bounds) {
    boolean fit = bounds != null && ((bounds.lower | bounds.upper) & ~GREATEST_BOUND) == 0;
    int start = out.open(field);
    out.number(1, fit ? bounds.lower : 1);
    out.number(2, fit ? bounds.upper : 0);
    out.close(start);
  }

  private static void value(BodyWriter out, Object handle, byte[] value) {
    int start = out.open(1);
    handle(out, 1, handle);
    out.bytes(2, value);
    out.close(start);
  }

  private static void association(BodyWriter out, AttributeRegionAssociation pair) {
    require(pair, "a pair of attributes and regions");
    require(pair.ahset, "the attribute set of a pair");
    require(pair.rhset, "the region set of a pair");
    int start = out.open(1);
    handles(out, 1, pair.ahset);
    handles(out, 2, pair.rhset);
    out.close(start);
  }
}
