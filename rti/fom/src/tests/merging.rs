//! What modules may add to each other, and what is a conflict.

use super::*;

fn vehicle(content: &str) -> String {
    module(&objects(&class("Vehicle", content)))
}

#[test]
fn modules_in_any_order_give_the_same_model_and_ids() {
    let texts = [
        vehicle(&attribute("Fuel", "Litres", "TimeStamp")),
        vehicle(&class("Truck", &attribute("Load", "Litres", "Receive"))),
        data_types("<simpleData name='Litres' representation='HLAfloat64BE'/>"),
    ];
    let [a, b, c] = sources(&texts)[..] else { unreachable!() };
    let model = load(&texts).unwrap();
    assert_eq!(model.warnings(), []);
    for order in [[a, c, b], [b, a, c], [b, c, a], [c, a, b], [c, b, a]] {
        assert_eq!(Model::create(&order, None, &Limits::default()).unwrap(), model);
    }
    // Nor do the ids depend on what a client calls the files.
    let renamed = load(&[&texts[2], &texts[1], &texts[0]]).unwrap();
    assert_eq!(renamed.objects(), model.objects());
}

#[test]
fn a_late_module_may_add_to_a_superclass_and_changes_no_id() {
    let mut model = load(&[vehicle(&class("Truck", &attribute("Load", "NA", "Receive")))]).unwrap();
    let load = find(&model, "Vehicle.Truck", "Load").id;
    join(&mut model, &vehicle(&(attribute("Age", "NA", "Receive") + &class("Bus", "")))).unwrap();

    assert_eq!(find(&model, "Vehicle.Truck", "Load").id, load);
    let (truck, age) =
        (model.objects().find("Vehicle.Truck").unwrap(), find(&model, "Vehicle", "Age"));
    assert_eq!(model.objects().member_of(truck.id, age.id), Some(age));
}

#[test]
fn a_module_that_is_given_again_changes_nothing() {
    let text = vehicle(&attribute("Fuel", "NA", "Receive"));
    let mut model = load(&[&text, &text]).unwrap();
    let before = model.clone();
    assert_eq!(join(&mut model, &text.replace('\n', "\r\n")).unwrap(), [ModuleId(1)]);
    assert_eq!(model, before);
}

#[test]
fn a_conflict_names_both_modules_and_leaves_the_model_alone() {
    let mut model =
        load(&[vehicle(&format!("\n\n{}", attribute("Fuel", "NA", "Receive")))]).unwrap();
    let before = model.clone();
    let late =
        vehicle(&(attribute("Age", "NA", "Receive") + &attribute("Fuel", "NA", "TimeStamp")));
    assert_eq!(
        told(join(&mut model, &late)),
        "InconsistentFOM: late.xml, line 2: the order of attribute `Fuel` of `HLAobjectRoot.Vehicle` \
         is `TimeStamp` here, but `Receive` in a.xml, line 4"
    );
    assert_eq!(model, before);
}

#[test]
fn every_kind_of_conflict_is_refused() {
    let fuel = vehicle(&attribute("Fuel", "HLAcount", "Receive"));
    let ping = module(
        "<interactions><interactionClass name='HLAinteractionRoot'>
           <interactionClass name='Ping' order='Receive' dimensions='HLAfederate'>
             <parameter name='Count' dataType='HLAcount'/>
         </interactionClass></interactionClass></interactions>",
    );
    let tables = module(
        "<dimensions><dimension name='X' upperBound='9' value='[1..2)'/></dimensions>
         <transportations><transportation name='Radio' reliable='No'/></transportations>
         <updateRates><updateRate name='Slow' rate='2.5'/></updateRates>
         <time><lookahead dataType='HLAfloat64Time'/></time>
         <switches><automaticResignAction resignAction='NoAction'/></switches>",
    );
    let types = data_types(&format!(
        "<simpleData name='Litres' representation='HLAfloat32BE'/>{}
         <variantRecordData name='Paint' discriminant='Tint' dataType='Colour'>
           <alternative enumerator='Red' name='Depth' dataType='HLAcount'/>
         </variantRecordData>",
        enumeration("Colour", &[("Red", 1), ("Blue", 2)])
    ));
    for (text, from, to, subject) in [
        (&fuel, "HLAcount", "HLAmsec", "the data type of attribute `Fuel`"),
        (&fuel, "HLAreliable", "HLAbestEffort", "the transportation of attribute `Fuel`"),
        (&ping, "Receive", "TimeStamp", "the order of class `HLAinteractionRoot.Ping`"),
        (&ping, "HLAfederate", "HLAserviceGroup", "the set of dimensions of class"),
        (&ping, "HLAcount", "HLAmsec", "the data type of parameter `Count`"),
        (&tables, "'9'", "'8'", "the upper bound of dimension `X`"),
        (&tables, "[1..2)", "Excluded", "the default range of dimension `X`"),
        (&tables, "'No'", "'Yes'", "transportation `Radio`"),
        (&tables, "2.5", "3", "update rate `Slow`"),
        (&tables, "float64", "integer64", "the data type of lookahead"),
        (&tables, "NoAction", "DeleteObjects", "the automatic resign action"),
        (&types, "32BE", "64BE", "data type `Litres`"),
        (&types, "values='2'", "values='3'", "data type `Colour`"),
        (&types, "Blue", "Green", "data type `Colour`"),
        (&types, "Depth", "Gloss", "data type `Paint`"),
        (&types, "enumerator='Red'", "enumerator='Red, Blue'", "data type `Paint`"),
    ] {
        let told = told(load(&[text, &text.replace(from, to)]));
        for part in ["InconsistentFOM", subject, "a.xml, line", "b.xml, line"] {
            assert!(told.contains(part), "`{part}` is not in: {told}");
        }
    }
}

#[test]
fn a_member_that_a_subclass_repeats_is_the_inherited_one() {
    let fuel = attribute("Fuel", "NA", "Receive");
    let handle = |model: &Model, class: &str| {
        let class = model.objects().find(class).unwrap().id;
        let all = Vec::from_iter(model.objects().members(class).filter(|it| it.name == "Fuel"));
        assert_eq!(all.len(), 1);
        all[0].id
    };
    let [above, truck, bus] =
        [fuel.clone(), class("Truck", &fuel), class("Bus", &fuel)].map(|it| vehicle(&it));
    let together = load(&[&above, &truck, &bus]).unwrap();
    for class in ["Vehicle.Truck", "Vehicle.Bus"] {
        assert_eq!(handle(&together, class), handle(&together, "Vehicle"));
    }

    for (first, class, later) in [(&above, "Vehicle", &truck), (&truck, "Vehicle.Truck", &above)] {
        let mut model = load(&[first]).unwrap();
        let given = handle(&model, class);
        join(&mut model, later).unwrap();
        assert_eq!([handle(&model, "Vehicle"), handle(&model, "Vehicle.Truck")], [given; 2]);
    }

    let mut two_handles = load(&[&truck, &bus]).unwrap();
    assert!(told(join(&mut two_handles, &above)).contains("when you create the federation"));
    let timed = vehicle(&class("Truck", &attribute("Fuel", "NA", "TimeStamp")));
    assert!(told(load(&[&above, &timed])).contains("the order of attribute `Fuel`"));
}

#[test]
fn modules_extend_enumerations_and_extendable_variants() {
    let with = |colour: &str, value| {
        data_types(&format!(
            "{}<variantRecordData name='Paint' discriminant='Tint' dataType='Colour'
                 encoding='HLAextendableVariantRecord'>
               <alternative enumerator='{colour}' name='{colour}ness' dataType='HLAoctet'/>
             </variantRecordData>",
            enumeration("Colour", &[(colour, value)])
        ))
    };
    let model = load(&[with("Red", 1), with("Blue", 2)]).unwrap();
    let paint = |tint| model.decode("Paint", &[tint, 0, 0, 0, 0, 0, 0, 1, 7]).unwrap().to_string();
    assert_eq!(
        [1, 2, 3].map(paint),
        ["{Tint: Red, Redness: 7}", "{Tint: Blue, Blueness: 7}", "{Tint: 3, HLAunknown: 0x07}"]
    );
}

#[test]
fn a_switch_is_on_if_a_module_of_the_first_call_to_mention_it_says_so() {
    let switches = |auto: bool, scope: bool| {
        module(&format!("<switches autoProvide='{auto}' attributeScopeAdvisory='{scope}'/>"))
    };
    let mut model = load(&[switches(true, false), switches(false, false)]).unwrap();
    join(&mut model, &switches(true, true)).unwrap();
    assert!(model.switch(Switch::AutoProvide) && !model.switch(Switch::AttributeScopeAdvisory));
    assert_eq!(
        Vec::from_iter(model.warnings().iter().map(Warning::to_string)),
        [
            "b.xml, line 2: this setting has no effect: switch autoProvide is on, as in a.xml, line 2",
            "late.xml, line 2: this setting has no effect: switch attributeScopeAdvisory is off, \
             as in b.xml, line 2",
        ]
    );
}

#[test]
fn the_first_of_two_data_types_with_one_name_in_one_module_holds() {
    let row =
        |representation| format!("<simpleData name='Litres' representation='{representation}'/>");
    let model = load(&[data_types(&[row("HLAoctet"), row("HLAfloat64BE")].concat())]).unwrap();
    assert_eq!(model.data_type("Litres"), Some(&DataType::Simple("HLAoctet".into())));
    let [warning] = &model.warnings()[..] else { panic!("{:?}", model.warnings()) };
    assert!(warning.text.contains("data type `Litres` is a simple `HLAoctet`"), "{warning}");
}

#[test]
fn gaps_are_warnings_until_a_module_fills_them() {
    let mut model = load(&[vehicle("<attribute name='Fuel' dataType='Litres'/>")]).unwrap();
    assert_eq!(
        Vec::from_iter(model.warnings().into_iter().map(|warning| warning.text)),
        [
            "attribute `Fuel` has no order and no transportation, so it is Receive and HLAreliable",
            "no module defines the data type `Litres`",
        ]
    );
    join(&mut model, &vehicle(&attribute("Fuel", "Litres", "TimeStamp"))).unwrap();
    join(&mut model, &data_types("<simpleData name='Litres' representation='HLAoctet'/>")).unwrap();
    assert_eq!(model.warnings(), []);
    assert_eq!(find(&model, "Vehicle", "Fuel").order(), Order::TimeStamp);
}

#[test]
fn an_extension_of_a_variant_record_may_give_only_its_alternative() {
    let record = |head: &str, colour: &str| {
        format!(
            "<variantRecordData name='Paint' {head}>
               <alternative enumerator='{colour}' name='{colour}ness' dataType='HLAoctet'/>
             </variantRecordData>"
        )
    };
    let whole = |encoding: &str| {
        let head = format!("discriminant='Tint' dataType='Colour' encoding='{encoding}'");
        data_types(&(enumeration("Colour", &[("Red", 1), ("Blue", 2)]) + &record(&head, "Red")))
    };
    let (base, blue) = (whole("HLAextendableVariantRecord"), data_types(&record("", "Blue")));
    for [first, later] in [[&base, &blue], [&blue, &base]] {
        let mut model = load(&[first]).unwrap();
        join(&mut model, later).unwrap();
        let paint = model.decode("Paint", &[2, 0, 0, 0, 0, 0, 0, 1, 7]).unwrap();
        assert_eq!(paint.to_string(), "{Tint: Blue, Blueness: 7}");
    }
    assert!(told(load(&[&whole("HLAvariantRecord"), &blue])).contains("data type `Paint`"));
}
