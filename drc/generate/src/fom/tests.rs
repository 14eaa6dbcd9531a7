use rti_fom::{Limits, Source};

use super::*;

const ENCODINGS: &str = include_str!("../../../../tests/generating/encodings.xml");
const NAMES: &str = include_str!("../../../../tests/generating/names.xml");

fn generate(module: &str, classes: &[&str], target: Target) -> Result<String, String> {
    let model = Model::create(&[Source::new("models/a.xml", module)], None, &Limits::default());
    let classes = Vec::from_iter(classes.iter().map(|it| it.to_string()));
    let selection =
        if classes.is_empty() { Selection::Modules } else { Selection::Classes(&classes) };
    code(&model.unwrap(), selection, target).map(|it| it.text).map_err(|it| it.to_string())
}

fn declared(rust: &str) -> Vec<&str> {
    let lines = rust.lines().map(str::trim);
    let rests = lines.filter_map(|line| {
        ["pub struct ", "pub enum ", "pub type "].iter().find_map(|it| line.strip_prefix(it))
    });
    rests.filter_map(|rest| rest.split([' ', ':']).next()).collect()
}

#[test]
fn a_chosen_class_brings_its_inherited_members_and_only_their_types() {
    let rust = generate(ENCODINGS, &["Ship"], Target::Rust).unwrap();
    assert_eq!(declared(&rust), ["Ship", "Colour", "Metres", "Motion", "Octet", "Point", "Points"]);
    let fields = rust.lines().map(str::trim).filter(|it| it.contains("Option<"));
    assert_eq!(
        Vec::from_iter(fields),
        [
            r#"pub motion: Option<Motion> = "Motion","#,
            r#"pub cargo: Option<encoding::Raw> = "Cargo","#,
            r#"pub route: Option<Points> = "Route","#,
        ]
    );
}

#[test]
fn the_models_descriptions_and_units_are_the_documentation() {
    let rust = generate(ENCODINGS, &[], Target::Rust).unwrap();
    let field = "/// East of the origin.\n        ///\n        \
                 /// Field X, of type Metres, in m.\n        pub x: Metres,";
    assert!(rust.contains(field), "{rust}");
    let python = generate(ENCODINGS, &[], Target::Python).unwrap();
    let class = "class Vehicle:\n    \"\"\"Anything that moves.\n\n    \
                 Object class HLAobjectRoot.Vehicle.\n    \"\"\"";
    assert!(python.contains(class), "{python}");
}

#[test]
fn classes_of_one_name_are_told_apart_whichever_are_chosen() {
    for (class, identifier) in [
        ("Option.Twin", "OptionTwin"),
        ("HLAobjectRoot.Twin", "TwinObject"),
        ("HLAinteractionRoot.Twin", "TwinInteraction"),
    ] {
        assert_eq!(declared(&generate(NAMES, &[class], Target::Rust).unwrap())[0], identifier);
    }
}

#[test]
fn a_wrong_class_is_refused_with_the_right_ones() {
    let refusal = |module, class| generate(module, &[class], Target::Python).unwrap_err();
    assert_eq!(
        refusal(ENCODINGS, "Shp"),
        "the model has no class `Shp`\nhelp: did you mean `Ship`?"
    );
    assert_eq!(
        refusal(NAMES, "Twin"),
        "several classes are called `Twin`\n\
         help: write `HLAobjectRoot.Twin` or `HLAinteractionRoot.Twin`"
    );
}
