//! Generates the handles, their collections and factories, and the records.
//!
//! Our class for one of the standard's interfaces has that name, with `Drc` before it.

use crate::edition::Edition;
use crate::sources::{Sources, join, lists};

pub const HANDLES: &str = "Attribute Dimension Federate InteractionClass MessageRetraction
    ObjectClass ObjectInstance Parameter Region TransportationType";

const ENCODED_ONLY_IN_HLA_4: &str = "MessageRetraction Region";
const MAPS: [&str; 2] = ["Attribute", "Parameter"];
const PAIR_LIST: &str = "AttributeSetRegionSetPairList";

/// Each is a name, whether it has `equals`, and its public fields.
const RECORDS: [(&str, bool, &str); 8] = [
    ("FederateHandleRestoreStatusPair", false, "FederateHandle handle, RestoreStatus status"),
    ("AttributeRegionAssociation", false, "AttributeHandleSet ahset, RegionHandleSet rhset"),
    ("FederateHandleSaveStatusPair", false, "FederateHandle handle, SaveStatus status"),
    (
        "FederateRestoreStatus",
        false,
        "FederateHandle preRestoreHandle, FederateHandle postRestoreHandle, RestoreStatus status",
    ),
    (
        "FederationExecutionInformation",
        true,
        "String federationExecutionName, String logicalTimeImplementationName",
    ),
    ("FederationExecutionMemberInformation", true, "String federateName, String federateType"),
    (
        "MessageRetractionReturn",
        false,
        "boolean retractionHandleIsValid, MessageRetractionHandle handle",
    ),
    ("RangeBounds", true, "long lower, long upper"),
];

pub fn generate(sources: &mut Sources) {
    let edition = sources.edition;
    let is_present = |name: &str| match name {
        "FederateHandleRestoreStatusPair" => edition.is_2000(),
        "FederateRestoreStatus" | "FederationExecutionInformation" => !edition.is_2000(),
        "FederationExecutionMemberInformation" => edition.is_hla4(),
        _ => true,
    };
    for kind in handles(edition) {
        handle(sources, kind);
    }
    for kind in sets(edition) {
        handle_set(sources, kind);
    }
    for kind in MAPS {
        value_map(sources, kind);
    }
    let pairs = "<AttributeRegionAssociation>";
    collection(sources, PAIR_LIST, &format!("List{pairs}"), &format!("ArrayList{pairs}"), "", "");
    collection_factory(sources, PAIR_LIST, "int capacity");

    for (name, has_equals, fields) in RECORDS.into_iter().filter(|row| is_present(row.0)) {
        record(sources, name, has_equals, fields);
        if name.ends_with("Information") {
            let (interface, class) = (format!("Set<{name}>"), format!("LinkedHashSet<{name}>"));
            collection(sources, &format!("{name}Set"), &interface, &class, "", "");
        }
    }
}

/// The factories that an `RTIambassador` gives out, but for that of times.
pub fn factories(edition: Edition) -> Vec<String> {
    let handles = handles(edition).filter(|kind| is_encoded(edition, kind));
    let mut names: Vec<_> = handles.map(|kind| format!("{kind}HandleFactory")).collect();
    names.extend(sets(edition).map(|kind| format!("{kind}HandleSetFactory")));
    names.extend(MAPS.map(|kind| format!("{kind}HandleValueMapFactory")));
    names.push(format!("{PAIR_LIST}Factory"));
    names
}

fn handles(edition: Edition) -> impl Iterator<Item = &'static str> {
    HANDLES.split_whitespace().filter(move |it| !edition.is_2000() || *it != "TransportationType")
}

fn sets(edition: Edition) -> impl Iterator<Item = &'static str> {
    let added = edition.pick(None, Some("InteractionClass"));
    ["Attribute", "Dimension", "Federate", "Region"].into_iter().chain(added)
}

fn is_encoded(edition: Edition, kind: &str) -> bool {
    edition.is_hla4() || !lists(ENCODED_ONLY_IN_HLA_4, kind)
}

fn handle(sources: &mut Sources, kind: &str) {
    let name = format!("{kind}Handle");
    let is_encoded = is_encoded(sources.edition, kind);
    let encoding = if is_encoded {
        "int encodedLength(); void encode(byte[] buffer, int offset);"
    } else {
        ""
    };
    let interface = format!(
        "public interface {name} extends Serializable {{
           boolean equals(Object other); int hashCode(); {encoding} String toString();
         }}"
    );
    sources.add_api("", &name, &interface);

    // The core gives out retraction handles of its own, whose length says nothing of the RTI's.
    let (note, members) = match kind {
        "MessageRetraction" => ("", "byte[] rtiBytes() { return Core.encodeRetraction(bytes); }"),
        _ => ("LENGTH.note(bytes);", ""),
    };
    let class = format!(
        "final class Drc{name} extends Handle implements {name} {{
           private static final long serialVersionUID = 1;
           static final HandleLength LENGTH = new HandleLength();
           Drc{name}(byte[] bytes) {{ super(bytes); }}
           static {name} read(BodyReader in, int field) {{ return of(in.data(field)); }}
           static {name} of(byte[] bytes) {{ {note} return new Drc{name}(bytes); }}
           {members}
         }}"
    );
    sources.add_library(&format!("Drc{name}"), &class);
    if !is_encoded {
        return;
    }

    let decode = format!("{name} decode(byte[] buffer, int offset) throws CouldNotDecode");
    let later = if sources.edition.is_2000() { "" } else { ", NotConnected, RTIinternalError" };
    let mut declared = format!("{decode}, FederateNotExecutionMember{later};");
    if kind == "TransportationType" {
        for transport in ["Reliable", "BestEffort"] {
            declared += &format!("{name} getHLAdefault{transport}() throws RTIinternalError;");
        }
        // Ours is written out, since it must ask the RTI.
        return factory_interface(sources, &name, &declared);
    }
    let defined = format!(
        "public {decode} {{
           return new Drc{name}(Handle.decode(buffer, offset, Drc{name}.LENGTH));
         }}"
    );
    factory(sources, &name, &declared, &defined);
}

fn handle_set(sources: &mut Sources, kind: &str) {
    let (handle, name) = (format!("{kind}Handle"), format!("{kind}HandleSet"));
    let members = format!(
        "Drc{name}() {{ super(HandleOrder.ONLY); }}
         static {name} read(BodyReader in, int field) {{
           {name} set = new Drc{name}();
           for (BodyReader all = in.message(field); all.next(1);) {{
             set.add(Drc{handle}.of(all.message().bytes(1)));
           }}
           return set;
         }}"
    );
    let (interface, class) = (format!("Set<{handle}>"), format!("TreeSet<{handle}>"));
    collection(sources, &name, &interface, &class, "", &members);
    collection_factory(sources, &name, "");
}

fn value_map(sources: &mut Sources, kind: &str) {
    let (handle, name) = (format!("{kind}Handle"), format!("{kind}HandleValueMap"));
    let declared = format!(
        "ByteWrapper getValueReference({handle} key);
         ByteWrapper getValueReference({handle} key, ByteWrapper reused);"
    );
    let members = format!(
        "static {name} read(BodyReader in, int field) {{
           {name} map = new Drc{name}();
           for (BodyReader all = in.message(field); all.next(1);) {{
             BodyReader entry = all.message();
             map.put(Drc{handle}.read(entry, 1), entry.bytes(2));
           }}
           return map;
         }}"
    );
    let interface = format!("Map<{handle}, byte[]>");
    collection_factory(sources, &name, "int capacity");
    if sources.edition.is_2000() {
        let members = format!("Drc{name}() {{ super(HandleOrder.ONLY); }} {members}");
        return collection(sources, &name, &interface, &format!("Tree{interface}"), "", &members);
    }
    let class = format!("ValueMap<{handle}>");
    let members = format!(
        "{members}
         public ByteWrapper getValueReference({handle} key) {{ return wrap(key, null); }}
         public ByteWrapper getValueReference({handle} key, ByteWrapper reused) {{
           return wrap(key, reused);
         }}"
    );
    collection(sources, &name, &interface, &class, &declared, &members);
}

fn collection(
    sources: &mut Sources,
    name: &str,
    interface: &str,
    class: &str,
    declared: &str,
    defined: &str,
) {
    let has_clone = match sources.edition {
        Edition::Ieee2000 => false,
        Edition::Evolved => name == "AttributeHandleSet",
        Edition::Hla4 => true,
    };
    let clone = if has_clone { format!("{name} clone();") } else { String::new() };
    let interface = format!(
        "public interface {name} extends {interface}, Cloneable, Serializable {{
           {declared} {clone}
         }}"
    );
    sources.add_api("", name, &interface);
    let class = format!(
        "final class Drc{name} extends {class} implements {name} {{
           private static final long serialVersionUID = 1;
           {defined}
           public Drc{name} clone() {{ return (Drc{name}) super.clone(); }}
         }}"
    );
    sources.add_library(&format!("Drc{name}"), &class);
}

fn collection_factory(sources: &mut Sources, name: &str, parameter: &str) {
    let create = format!("{name} create({parameter})");
    let defined = format!("public {create} {{ return new Drc{name}(); }}");
    factory(sources, name, &format!("{create};"), &defined);
}

fn factory_interface(sources: &mut Sources, product: &str, declared: &str) {
    let name = format!("{product}Factory");
    let interface = format!("public interface {name} extends Serializable {{ {declared} }}");
    sources.add_api("", &name, &interface);
}

fn factory(sources: &mut Sources, product: &str, declared: &str, defined: &str) {
    factory_interface(sources, product, declared);
    let name = format!("{product}Factory");
    let class = format!(
        "final class Drc{name} implements {name} {{
           private static final long serialVersionUID = 1;
           static final {name} ONLY = new Drc{name}();
           {defined}
         }}"
    );
    sources.add_library(&format!("Drc{name}"), &class);
}

fn record(sources: &mut Sources, name: &str, has_equals: bool, fields: &str) {
    let names: Vec<_> = fields.split(", ").filter_map(|it| it.split(' ').nth(1)).collect();
    let access = if sources.edition.is_2000() { "public" } else { "public final" };
    let mut members = join(fields.split(", "), "\n", |field| format!("{access} {field};"));
    let assignments = join(&names, " ", |it| format!("this.{it} = {it};"));
    members += &format!("\npublic {name}({fields}) {{ {assignments} }}\n");
    if has_equals {
        let same =
            join(&names, " && ", |it| format!("Objects.equals({it}, (({name}) other).{it})"));
        members += &format!(
            "public boolean equals(Object other) {{ return other instanceof {name} && {same}; }}
             public int hashCode() {{ return Objects.hash({}); }}",
            names.join(", ")
        );
    }
    let class = format!("public final class {name} implements Serializable {{\n{members}\n}}");
    sources.add_api("", name, &class);
}
