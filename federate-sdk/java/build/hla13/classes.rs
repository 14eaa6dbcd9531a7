//! Generates the small interfaces and classes of each binding.

use super::binding::{Binding, Sources};
use crate::sources::join;

const OUT_OF_BOUNDS: &str = "throws ArrayIndexOutOfBounds";

/// Each is a Java type, its size, an expression for the bits of `value`, and one for the value of
/// `bits`.
const PRIMITIVES: [(&str, usize, &str, &str); 8] = [
    ("boolean", 1, "value ? 1 : 0", "bits != 0"),
    ("byte", 1, "value", "(byte) bits"),
    ("char", 2, "value", "(char) bits"),
    ("short", 2, "value", "(short) bits"),
    ("int", 4, "value", "(int) bits"),
    ("long", 8, "value", "bits"),
    ("float", 4, "Float.floatToIntBits(value)", "Float.intBitsToFloat((int) bits)"),
    ("double", 8, "Double.doubleToLongBits(value)", "Double.longBitsToDouble(bits)"),
];

pub fn generate(sources: &mut Sources) {
    let actions = "RELEASE_ATTRIBUTES = 1, DELETE_OBJECTS = 2,
        DELETE_OBJECTS_AND_RELEASE_ATTRIBUTES = 3, NO_ACTION = 4";
    let class = format!("public class ResignAction {{ public static final int {actions}; }}");
    sources.add_api("ResignAction", &class);
    encoding_helpers(sources);
    match sources.binding {
        Binding::Standard => {
            collection_interfaces(sources);
            other_interfaces(sources);
        }
        Binding::Java1 => collection_classes(sources),
    }
}

fn interface(sources: &mut Sources, name: &str, members: &str) {
    let simple = name.trim_start_matches("jlc.");
    sources.add_api(name, &format!("public interface {simple} {{\n{members}\n}}"));
}

fn collection_interfaces(sources: &mut Sources) {
    let sets = [
        ("Attribute", "throws AttributeNotDefined", ""),
        ("Federate", "", "throws FederationExecutionDoesNotExist"),
    ];
    for (kind, throws, factory_throws) in sets {
        let name = format!("{kind}HandleSet");
        let members = format!(
            "void add(int handle) {throws}; void remove(int handle) {throws};
             boolean isMember(int handle) {throws}; void empty(); boolean isEmpty(); int size();
             HandleIterator handles(); Object clone(); boolean equals(Object other); int hashCode();
             String toString();"
        );
        interface(sources, &name, &members);
        interface(
            sources,
            &format!("{name}Factory"),
            &format!("{name} create() {factory_throws};"),
        );
    }
    interface(sources, "HandleIterator", "int first(); boolean isValid(); int next();");

    let indexed = |methods: &[&str]| {
        let values = ["byte[] getValue", "int getValueLength", "byte[] getValueReference"];
        join(methods.iter().chain(&values), "\n", |it| format!("{it}(int index) {OUT_OF_BOUNDS};"))
            + "int size();"
    };
    for name in ["SuppliedAttributes", "SuppliedParameters"] {
        let members = indexed(&["int getHandle", "void removeAt"])
            + "void add(int handle, byte[] value); void empty();"
            + &format!("void remove(int handle) {OUT_OF_BOUNDS};");
        interface(sources, name, &members);
        interface(sources, &format!("{name}Factory"), &format!("{name} create(int capacity);"));
    }
    let carried = ["int getOrderType", "int getTransportType", "Region getRegion"];
    let members = indexed(&[&carried[..], &["int getAttributeHandle"]].concat());
    interface(sources, "ReflectedAttributes", &members);
    let members =
        indexed(&["int getParameterHandle"]) + &join(carried, "", |it| format!("{it}();"));
    interface(sources, "ReceivedInteraction", &members);
}

fn other_interfaces(sources: &mut Sources) {
    interface(sources, "EventRetractionHandle", "");
    let bounds = join(["Lower", "Upper"], "\n", |side| {
        format!(
            "long getRange{side}Bound(int extent, int dimension) {OUT_OF_BOUNDS};
             void setRange{side}Bound(int extent, int dimension, long bound) {OUT_OF_BOUNDS};"
        )
    });
    interface(sources, "Region", &(bounds + "long getNumberOfExtents(); int getSpaceHandle();"));

    let arithmetic = "void increaseBy(LogicalTimeInterval interval) throws IllegalTimeArithmetic;
        void decreaseBy(LogicalTimeInterval interval) throws IllegalTimeArithmetic;
        LogicalTimeInterval subtract(LogicalTime other);";
    let kinds = [
        ("LogicalTime", ["Initial", "Final"], arithmetic),
        ("LogicalTimeInterval", ["Zero", "Epsilon"], ""),
    ];
    let orders = "EqualTo GreaterThan GreaterThanOrEqualTo LessThan LessThanOrEqualTo";
    for (name, marks, own) in kinds {
        let members = join(orders.split(' '), "\n", |it| format!("boolean is{it}({name} other);"))
            + &join(marks, "\n", |it| format!("boolean is{it}(); void set{it}();"))
            + &format!("void setTo({name} other); {own}")
            + "int encodedLength(); void encode(byte[] buffer, int offset);";
        interface(sources, name, &members);
        let members = format!(
            "{name} decode(byte[] buffer, int offset) throws CouldNotDecode; {name} make{}();",
            marks[0]
        );
        interface(sources, &format!("{name}Factory"), &members);
    }

    let extended = "public interface RTIambassadorEx extends RTIambassador {
        boolean tick(double leastSeconds, double mostSeconds)
            throws RTIinternalError, ConcurrentAccessAttempted;
    }";
    sources.add_api("jlc.RTIambassadorEx", extended);
    let products = "AttributeHandleSet FederateHandleSet SuppliedAttributes SuppliedParameters";
    let members = join(products.split(' '), "\n", |it| format!("{it} create{it}();"))
        + "RTIambassadorEx createRtiAmbassador() throws RTIinternalError;
           String RtiName(); String RtiVersion(); long getMinExtent(); long getMaxExtent();";
    interface(sources, "jlc.RtiFactory", &members);
}

fn collection_classes(sources: &mut Sources) {
    let add = "public void add(int handle, byte[] value)
        throws ValueLengthExceeded, ValueCountExceeded { put(handle, value); }";
    let sets = ["AttributeHandleSet", "FederateHandleSet"].map(|it| (it, "HandleSet", "", ""));
    let values = ["SuppliedAttributes", "SuppliedParameters"]
        .map(|it| (it, "ValueSet", add, ", HandleValuePairMaximumExceeded"));
    for (name, parent, members, throws) in sets.into_iter().chain(values) {
        let class = format!(
            "public class {name} extends drc.hla.rti13.java1.{parent} {{
               private static final long serialVersionUID = 1;
               {members}
             }}"
        );
        sources.add_api(name, &class);
        let factory = format!(
            "public class {name}Factory {{
               public static {name} create(int capacity)
                   throws MemoryExhausted, ValueCountExceeded{throws} {{ return new {name}(); }}
             }}"
        );
        sources.add_api(&format!("{name}Factory"), &factory);
    }
}

/// Peers may use a vendor's copy of this class, so the sizes are the same as theirs: in the standard
/// binding a boolean has four bytes, and a byte comes in an array of four.
fn encoding_helpers(sources: &mut Sources) {
    let binding = sources.binding;
    let (encoding, decoding) =
        binding.pick(("", ""), ("throws RTIinternalError", "throws FederateInternalError"));
    let access = binding.pick("public", "private");
    let mut members = join(PRIMITIVES, "\n", |(kind, size, to_bits, from_bits)| {
        let name = kind[..1].to_uppercase() + &kind[1..];
        let (given, size, length) = match (binding, kind) {
            (Binding::Standard, "boolean") => (kind, 4, 4),
            (Binding::Standard, "byte") => ("int", 1, 4),
            _ => (kind, size, size),
        };
        let check = format!(
            "if (buffer.length < {size}) throw new FederateInternalError(
               \"a {kind} has {size} bytes, and there are \" + buffer.length);"
        );
        format!(
            "public static byte[] encode{name}({given} value) {encoding} {{
               byte[] buffer = new byte[{length}];
               encode{name}(value, buffer, 0);
               return buffer;
             }}
             {access} static void encode{name}({given} value, byte[] buffer, int offset) {{
               long bits = {to_bits};
               for (int i = {size} - 1; i >= 0; i--, bits >>= 8) buffer[offset + i] = (byte) bits;
             }}
             public static {kind} decode{name}(byte[] buffer) {decoding} {{
               {}
               return decode{name}(buffer, 0);
             }}
             {access} static {kind} decode{name}(byte[] buffer, int offset) {{
               long bits = 0;
               for (int i = 0; i < {size}; i++) bits = bits << 8 | buffer[offset + i] & 0xff;
               return {from_bits};
             }}",
            binding.pick("", &check)
        )
    });
    members += &format!(
        "public static byte[] encodeString(String value) {encoding} {{
           return (value + '\\0').getBytes();
         }}
         public static String decodeString(byte[] buffer) {decoding} {{
           boolean isEnded = buffer.length > 0 && buffer[buffer.length - 1] == 0;
           return new String(buffer, 0, buffer.length - (isEnded ? 1 : 0));
         }}"
    );
    let name = format!("{}EncodingHelpers", binding.extras());
    sources.add_api(&name, &format!("public class EncodingHelpers {{\n{members}\n}}"));
}
