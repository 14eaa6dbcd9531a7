//! One small model in every format and encoding, and the standard MIM.

use super::*;

const XML_2010: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<objectModel xmlns="http://standards.ieee.org/IEEE1516-2010">
  <objects><objectClass><name>HLAobjectRoot</name>
    <objectClass><name>Tank</name>
      <attribute>
        <name> Füll<!-- in litres -->stand </name>
        <dimensions><dimension>Site</dimension></dimensions>
        <transportation>HLAbestEffort</transportation><order>TimeStamp</order>
      </attribute>
      <objectClass><name>Boiler</name></objectClass>
    </objectClass>
  </objectClass></objects>
  <interactions><interactionClass><name>HLAinteractionRoot</name>
    <interactionClass><name>Drain</name>
      <transportation>HLAreliable</transportation><order>Receive</order>
      <parameter><name>Litres</name></parameter>
    </interactionClass>
  </interactionClass></interactions>
  <dimensions><dimension><name>Site</name></dimension></dimensions>
</objectModel>"#;

const XML_2000: &str = r#"<?xml version="1.0"?>
<!DOCTYPE objectModel SYSTEM "hla.dtd">
<objectModel DTDversion="1516.2">
  <objects><objectClass name="HLAobjectRoot">
    <attribute name="HLAprivilegeToDeleteObject" dataType="NA" order="Receive"/>
    <objectClass name="Tank">
      <attribute name="Füllstand" dimensions="Site" transportation="HLAbestEffort" order="TimeStamp"/>
      <objectClass name="Boiler"/>
    </objectClass>
  </objectClass></objects>
  <interactions><interactionClass name="HLAinteractionRoot" order="Receive">
    <interactionClass name="Drain" dimensions="NA" transportation="HLAreliable" order="Receive">
      <parameter name="Litres"/>
    </interactionClass>
  </interactionClass></interactions>
  <dimensions><dimension name="Site"/></dimensions>
</objectModel>"#;

pub(super) const FED: &str = r#";; A plant (with a comment)
(Fed (Federation Plant) (FEDversion v1.3) (Federate "vendor" "clause")
  (spaces (space "The yard" (dimension Site)))
  (objects (class ObjectRoot (attribute privilegeToDelete reliable timestamp)
    (CLASS Tank (attribute Füllstand BEST_EFFORT TIMESTAMP "The yard") (class Boiler))))
  (interactions (class InteractionRoot best_effort receive
    (class Drain reliable receive (parameter Litres)))))"#;

const OUTLINE: &str = "\
HLAobjectRoot
└── Tank
    │ Füllstand  [TimeStamp, HLAbestEffort, dimension Site]
    └── Boiler
HLAinteractionRoot  [TimeStamp, HLAreliable]
└── Drain  [Receive, HLAreliable]
      Litres
";

fn outline(bytes: &[u8]) -> String {
    let model = load(&[bytes]).unwrap();
    let mut outline = model.outline();
    outline.members = true;
    outline.to_string()
}

#[test]
fn every_format_gives_the_same_model() {
    let xml_2025 = XML_2010.replace("1516-2010", "1516-2025");
    for (text, format) in [
        (xml_2025.as_str(), Format::Xml2025),
        (XML_2010, Format::Xml2010),
        (XML_2000, Format::Xml2000),
        (FED, Format::Fed),
    ] {
        assert_eq!(outline(text.as_bytes()), OUTLINE, "{format}");
        assert_eq!(load(&[text]).unwrap().modules().next().unwrap().format, format);
    }
}

#[test]
fn every_encoding_gives_the_same_model() {
    let latin_1 = |text: &str| text.chars().map(|c| c as u8).collect::<Vec<_>>();
    let utf_16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{feff}{XML_2010}");
    let prefixed = XML_2000
        .replace("<object", "<hla:object")
        .replace("</object", "</hla:object")
        .replace("DTDversion", "xmlns:hla='urn:hla' DTDversion");
    let variants: [Vec<u8>; 12] = [
        marked.clone().into(),
        utf_16(&marked, u16::to_le_bytes),
        utf_16(&marked, u16::to_be_bytes),
        utf_16(&format!("\u{feff}{FED}"), u16::to_le_bytes),
        latin_1(&XML_2010.replace("UTF-8", "ISO-8859-1")),
        [b";; caf\xe9\n", FED.as_bytes()].concat(),
        XML_2010.replace("UTF-8", "UTF-16").into(),
        XML_2010.replace('\n', "\r\n").into(),
        FED.replace('\n', "\r").into(),
        format!("\n\n{XML_2010}\0").into(),
        prefixed.into(),
        zipped(&[("plant.xml", marked.as_bytes())]),
    ];
    for (index, bytes) in variants.iter().enumerate() {
        assert_eq!(outline(bytes), OUTLINE, "variant {index}");
    }

    let format_1: Limits =
        serde_json::from_str(r#"{"max_bytes": 99999, "max_depth": 99}"#).unwrap();
    let names = |bytes: &[u8]| {
        Model::create(&[Source::new("a", bytes)], None, &format_1)
            .unwrap()
            .modules()
            .next()
            .unwrap()
            .text
            .clone()
    };
    assert_eq!([&*names(&latin_1(FED)), &*names(&utf_16(FED, u16::to_le_bytes))], [FED; 2]);
}

#[test]
fn a_zipped_module_goes_by_the_name_of_its_entry() {
    let archive = zipped(&[("plant.fed", FED.as_bytes())]);
    assert_eq!(unzip(&archive, FED.len()).unwrap(), FED.as_bytes());
    assert_eq!(load(&[archive]).unwrap().modules().next().unwrap().designator, "plant.fed");
}

#[test]
fn names_may_leave_out_the_root() {
    let model = load(&[XML_2010]).unwrap();
    let id = |name| model.objects().find(name).map(|class| class.id);
    assert_eq!(id("HLAobjectRoot"), Some(ObjectClassId::ROOT));
    assert_eq!(model.objects().full_name(id("Tank.Boiler").unwrap()), "HLAobjectRoot.Tank.Boiler");
    assert_eq!(id("Tank.Boiler"), id("HLAobjectRoot.Tank.Boiler"));
    for wrong in ["", "Boiler", "tank", "Tank.", ".Tank", "ObjectRoot.Tank"] {
        assert_eq!(id(wrong), None, "{wrong}");
    }
}

#[test]
fn a_fed_model_also_knows_the_old_names() {
    let model = load(&[FED]).unwrap();
    let privilege = find(&model, "ObjectRoot.Tank", "privilegeToDelete");
    assert_eq!(privilege.id, AttributeId::PRIVILEGE_TO_DELETE);
    assert_eq!(model.interactions().find("InteractionRoot.Drain").unwrap().name, "Drain");
}

#[test]
fn an_attribute_belongs_to_its_class_and_the_subclasses() {
    let model = load(&[XML_2010]).unwrap();
    let (objects, level) = (model.objects(), find(&model, "Tank", "Füllstand").id);
    let has = |class| objects.member_of(objects.find(class).unwrap().id, level).is_some();
    assert_eq!(
        ["Tank", "Tank.Boiler", "HLAobjectRoot", "HLAmanager"].map(has),
        [true, true, false, false]
    );
    for foreign in [0, u32::MAX] {
        assert!(objects.member_of(ObjectClassId(foreign), level).is_none());
        assert!(objects.member_of(ObjectClassId::ROOT, AttributeId(foreign)).is_none());
    }
}

#[test]
fn hla_4_classes_pass_on_dimensions_and_directed_interactions() {
    let text = XML_2010.replace("1516-2010", "1516-2025").replace(
        "<name>Tank</name>",
        "<name>Tank</name><directedInteraction><name>Drain</name></directedInteraction>
         <dimensions><dimension>HLAfederate</dimension></dimensions>",
    );
    let model = load(&[text]).unwrap();
    let (objects, boiler) = (model.objects(), model.objects().find("Tank.Boiler").unwrap().id);
    let drain = model.interactions().find("Drain").unwrap().id;
    assert_eq!(Vec::from_iter(objects.directed_interactions(boiler)), [drain]);
    let dimensions = objects.attribute_dimensions(boiler, find(&model, "Tank", "Füllstand").id);
    let names = dimensions.iter().map(|&id| &model.dimensions().get(id).unwrap().name);
    assert_eq!(Vec::from_iter(names), ["HLAfederate", "Site"]);
}

#[test]
fn the_flat_tables_are_read() {
    let model = load(&[module(
        "<dimensions>
           <dimension><name>X</name><upperBound>25</upperBound><value>[3)</value></dimension>
           <dimension><name>Y</name><upperBound>9</upperBound><value>[2 .. 4)</value></dimension>
         </dimensions>
         <time><timeStamp><dataType>HLAinteger64Time</dataType></timeStamp></time>
         <transportations>
           <transportation><name>Radio</name><reliable>No</reliable></transportation>
         </transportations>
         <switches serviceReporting='Enabled'>
           <autoProvide isEnabled='true'/><exceptionReporting isEnabled='false'/>
           <automaticResignAction resignAction='DeleteObjects'/>
         </switches>
         <updateRates><updateRate><name>Slow</name><rate>2.5</rate></updateRate></updateRates>",
    )])
    .unwrap();
    let range = |name| model.dimensions().find(name).unwrap().default_range();
    assert_eq!(["X", "Y", "HLAfederate"].map(range), [Some(3..25), Some(2..4), None]);
    assert_eq!((model.time_type(), model.interval_type()), (Some("HLAinteger64Time"), None));
    assert!(!model.transportations().find("Radio").unwrap().is_reliable());
    let on = Switch::ALL.iter().copied().filter(|&switch| model.switch(switch));
    assert_eq!(Vec::from_iter(on), [Switch::AutoProvide, Switch::ServiceReporting]);
    assert_eq!(model.automatic_resign_action(), Some(ResignAction::DeleteObjects));
    let rates = ["Slow", "HLAdefault", "Fast"].map(|name| model.update_rate(name));
    assert_eq!(rates, [Some(2.5), Some(0.0), None]);
}

#[test]
fn the_standard_mim_is_whole_and_has_the_fixed_ids() {
    let model = Model::standard();
    assert_eq!(model.warnings(), []);
    let privilege = find(&model, "HLAmanager.HLAfederate", "HLAprivilegeToDeleteObject");
    assert_eq!(
        (privilege.id, privilege.order()),
        (AttributeId::PRIVILEGE_TO_DELETE, Order::TimeStamp)
    );
    let transportation = |name| model.transportations().find(name).unwrap().id;
    assert_eq!(transportation("HLAreliable"), TransportationId::RELIABLE);
    assert_eq!(transportation("HLAbestEffort"), TransportationId::BEST_EFFORT);

    let interactions = model.interactions();
    let lost = interactions.find("HLAmanager.HLAfederate.HLAreport.HLAreportFederateLost").unwrap();
    assert_eq!(
        Vec::from_iter(interactions.members(lost.id).map(|parameter| &parameter.name)),
        ["HLAfaultDescription", "HLAfederateName", "HLAtimeStamp", "HLAfederate"]
    );
    // Only the 2010 edition has this one.
    assert!(interactions.find("HLAmanager.HLAfederate.HLAadjust.HLAsetServiceReporting").is_some());
}

#[test]
fn a_users_mim_adds_to_the_standard_one() {
    let more = attribute("HLAfederateName", "Other", "TimeStamp")
        + &attribute("Load", "HLAcount", "Receive");
    let mim = module(&objects(&class("HLAmanager", &class("HLAfederate", &more))));
    let create = |name, text| Model::create(&[], Some(Source::new(name, text)), &Limits::default());

    let model = create("mim.xml", mim.as_str()).unwrap();
    assert_eq!((model.mim().unwrap().designator.as_str(), model.modules().count()), ("mim.xml", 0));
    let data_type = |name| find(&model, "HLAmanager.HLAfederate", name).data_type().unwrap();
    assert_eq!(["HLAfederateName", "Load"].map(data_type), ["HLAunicodeString", "HLAcount"]);

    for (name, text, exception) in [
        ("HLAstandardMIM", mim.as_str(), "DesignatorIsHLAstandardMIM"),
        ("mim.xml", "<objectModel>", "ErrorReadingMIM"),
        ("mim.xml", "<html/>", "InvalidMIM"),
    ] {
        assert_eq!(create(name, text).unwrap_err().exception(), exception);
    }
}

#[test]
fn a_model_survives_a_snapshot() {
    let model = load(&[FED]).unwrap();
    let stored = rmp_serde::to_vec_named(&model).unwrap();
    assert_eq!(rmp_serde::from_slice::<Model>(&stored).unwrap(), model);
}

#[test]
fn classes_outside_the_root_are_taken_to_be_inside() {
    let ship = class("Ship", &class("Tug", &attribute("Pull", "NA", "Receive")));
    let root = class("HLAobjectRoot", &class("Quay", &class("Berth", "")));
    let crane = class("Crane", &class("Hook", ""));
    let names = |classes: String| {
        let model = load(&[module(&format!("<objects>{classes}</objects>"))]).unwrap();
        let all = ["Ship.Tug", "Quay.Berth", "Crane.Hook"].into_iter();
        assert_eq!(find(&model, "HLAobjectRoot.Ship.Tug", "Pull").name, "Pull");
        Vec::from_iter(all.filter(|name| model.objects().find(name).is_some()))
    };
    assert_eq!(names(format!("{ship}{crane}")), ["Ship.Tug", "Crane.Hook"]);
    assert_eq!(names(format!("{ship}{root}{crane}")), ["Ship.Tug", "Quay.Berth", "Crane.Hook"]);
}

#[test]
fn a_fed_may_name_a_space_in_another_case_and_give_no_order() {
    let fed = |spaces: &str| {
        load(&[format!(
            "(FED (spaces {spaces}) (objects (class Ship (attribute Berth reliable NA Quay))))"
        )])
    };
    let model = fed("(space quay (dimension Metre))").unwrap();
    assert_eq!(find(&model, "Ship", "Berth").delivery.dimensions().count(), 1);
    assert!(told(fed("(space quay) (space QUAY)")).contains("unknown routing space `Quay`"));
}

#[test]
fn an_omt_file_is_called_so() {
    let omt = "(DIF HLA-OMT v1.3 (TYPE Single))\n(ObjectModel (Purpose \"A 5\" pipe\"))";
    assert!(told(load(&[omt])).contains("this is an HLA 1.3 OMT file"));
}

const NESTED_ROOTS: &str = "(FED (objects (class ObjectRoot (attribute privilegeToDelete reliable timestamp) \
    (class HLAobjectRoot (attribute HLAprivilegeToDeleteObject reliable timestamp) \
    (class Vessel (attribute Berth reliable timestamp))))) \
    (interactions (class InteractionRoot reliable receive \
    (class HLAinteractionRoot reliable receive (class Hail reliable receive)))))";

#[test]
fn a_root_inside_the_root_of_a_fed_is_the_root() {
    let model =
        load(&[NESTED_ROOTS, &module(&objects(&class("Vessel", &class("Tug", ""))))]).unwrap();
    let objects = model.objects();
    for name in ["Vessel", "HLAobjectRoot.Vessel", "ObjectRoot.HLAobjectRoot.Vessel"] {
        assert_eq!(objects.full_name(objects.find(name).unwrap().id), "HLAobjectRoot.Vessel");
    }
    assert!(objects.find_member(objects.find("Vessel.Tug").unwrap().id, "Berth").is_some());
    assert!(model.interactions().find("HLAinteractionRoot.Hail").is_some());
}

#[test]
fn a_stored_model_keeps_its_nested_root_and_so_its_handles() {
    let limits = Limits::default();
    let mut model =
        Model::create(&sources(&[NESTED_ROOTS]), None, &limits.keeping_nested_roots()).unwrap();
    assert!(model.has_nested_root());
    let classes = model.objects().classes().len();
    model.extend(&sources(&[format!("{NESTED_ROOTS} ;; again")]), &limits).unwrap();
    assert_eq!(model.objects().classes().len(), classes);
    assert!(model.objects().find("ObjectRoot.HLAobjectRoot.Vessel").is_some());
}
