use tempfile::TempDir;

use super::*;
use crate::{Change, ProjectError};

const AIRPORTS: &str = include_str!("../../../../tests/generating/airports.toml");

fn load(folder: &TempDir, text: &str) -> Result<Description, FileError> {
    fs::write(folder.path().join("model.toml"), text).unwrap();
    Description::load(&folder.path().join("model.toml"))
}

/// The files that change.
fn generate(folder: &TempDir, text: &str) -> Result<Vec<String>, ProjectError> {
    let project = load(folder, text).unwrap().project(folder.path());
    let changed = project.write(folder.path())?.into_iter().filter(|it| it.1 != Change::Kept);
    Ok(changed.map(|it| it.0.to_owned()).collect())
}

#[test]
fn a_mistake_is_refused_with_its_line_its_cause_and_a_remedy() {
    let cases = [
        ("lookahead =", "lookahed =", "4: unknown key `lookahed`; did you mean `lookahead`?"),
        ("end = 3000", "", "1: the simulation has no `end`; add `end = 1000`"),
        ("= 60", "= 0", "4: `lookahead` must be a whole number from 1 to"),
        ("\"airports\"", "\"../x\"", "2: this cannot name a project; begin with a letter"),
        (
            "\"optimistic\"",
            "\"optimist\"",
            "6: unknown kernel `optimist`; did you mean `optimistic`?",
        ),
        ("\"u32\"", "\"list<Flight>\"", "9: `Flight` is not defined yet; a record may hold only"),
        ("queue<Flight>", "queue<Fligt>", "25: unknown type `Fligt`; did you mean `Flight`?"),
        ("map<Airport", "map<f64", "31: `map<f64, u64>` has keys without an order"),
        ("initial = 2", "initial = 256", "27: `initial` must be a whole number from 0 to 255"),
        ("parked", "Landings", "26: `landings` and `Landings` would both be `landings` in Rust"),
        ("parked", "\"x: u8 }\"", "25: `x: u8 }` cannot be a name"),
        ("event.Depart", "event.Airport", "20: `Airport` and `Airport` would both be"),
        ("event.Depart", "event.Event", "15: the generated code needs the name `Event`"),
        ("[event.Depart]", "[[event.Depart]]", "15: `Depart` must be a table"),
        ("Depart = \"self\", ", "", "15: no process sends `Depart`; give a process `sends.Depart"),
        ("Depart = ", "Depat = ", "22: unknown event `Depat`; did you mean `Depart`?"),
        (
            "\"self\"",
            "\"AMS\"",
            "22: unknown kind of process `AMS`; choose from Airport, Authority",
        ),
        ("\"JFK\"", "\"AMS\"", "21: two processes are called `AMS`"),
        ("instances", "count = 2\ninstances", "21: `count` and `instances` exclude each other"),
        ("seed = 1", "seed = 1\nseed = 2", "6: duplicate key; give each key and each table once"),
    ];
    for (right, wrong, expected) in cases {
        let text = AIRPORTS.replacen(right, wrong, 1);
        let Err(error) = load(&TempDir::new().unwrap(), &text) else { panic!("{wrong} is taken") };
        let said = format!("{}: {}; {}", error.line.unwrap(), error.cause, error.help);
        assert!(said.starts_with(expected), "{wrong}: {said}");
    }
}

#[test]
fn an_edited_file_stays_and_stops_a_run_that_would_change_it() {
    let folder = TempDir::new().unwrap();
    generate(&folder, AIRPORTS).unwrap();
    let path = folder.path().join("federation.toml");
    let edited = fs::read_to_string(&path).unwrap().replace("100steps", "9steps");
    fs::write(&path, &edited).unwrap();

    let longer = AIRPORTS.replace("3000", "4000");
    assert_eq!(generate(&folder, &longer).unwrap(), [MODEL]);
    let refusal = generate(&folder, &longer.replace("JFK", "SIN")).unwrap_err();
    assert!(matches!(refusal, ProjectError::Edited(it) if it == path));
    assert_eq!(generate(&folder, &longer).unwrap(), [""; 0], "the refused run wrote nothing");
    assert_eq!(fs::read_to_string(&path).unwrap(), edited);
}

#[test]
fn other_line_ends_are_no_edit() {
    let folder = TempDir::new().unwrap();
    generate(&folder, AIRPORTS).unwrap();
    let path = folder.path().join(MODEL);
    fs::write(&path, fs::read_to_string(&path).unwrap().replace('\n', "\r\n")).unwrap();
    assert_eq!(generate(&folder, &AIRPORTS.replace("3000", "4000")).unwrap(), [MODEL]);
}

#[test]
fn a_description_within_its_project_writes_there() {
    let folder = TempDir::new().unwrap();
    assert_eq!(load(&folder, AIRPORTS).unwrap().default_folder(), folder.path().join("airports"));
    generate(&folder, AIRPORTS).unwrap();
    assert_eq!(load(&folder, AIRPORTS).unwrap().default_folder(), folder.path());
}
