//! Plays the transcripts in `tests/scenarios`, and checks that they leave no service out.
//!
//! ```text
//! == What the scenario shows        starts it, on a new RTI
//! given NAME                        plays the scenario of that name first
//! create {MODULES} TIME-TYPE        creates Plant; the first `join` does so if this does not
//! join a b                          connects and joins these federates
//! a b: Service fields               each makes this call, which succeeds
//! a: Service fields -> result       it gives this result
//! a: Service fields ! Exception     it is refused
//!   b < Callback fields             a callback that the line above causes
//!   ..                              it causes more, which are not the point here
//! rules first | rules latest        changes the revision of the rules
//! lose a | clock SECONDS | restart  the server's inputs; only saves outlive a restart
//! ```
//!
//! A callback that is not listed fails the scenario. Within a line, `..` matches anything. See
//! [`crate::notation`] for fields.

use std::collections::BTreeSet;
use std::time::Duration;

use rti_protocol::{CallbackKind, Exception, Service};

use crate::world::World;

macro_rules! files {
    ($($name:ident)*) => {
        const FILES: &[(&str, &str)] = &[$((
            stringify!($name),
            include_str!(concat!("../scenarios/", stringify!($name), ".txt")),
        )),*];

        $(#[test]
        fn $name() {
            for scenario in all().iter().filter(|it| it.file == stringify!($name)) {
                Player::default().play(scenario);
                Player { disturbed: true, ..Player::default() }.play(scenario);
            }
        })*
    };
}

files! {
federation save declaration objects ownership time optimism regions advisories support evolved
revisions }

struct Scenario {
    file: &'static str,
    title: &'static str,
    /// Each with its line number, and the callbacks under it.
    steps: Vec<(usize, &'static str, Vec<&'static str>)>,
}

fn all() -> Vec<Scenario> {
    let mut scenarios: Vec<Scenario> = Vec::new();
    for (file, text) in FILES {
        for (number, line) in (1..).zip(text.lines()) {
            if let Some(title) = line.strip_prefix("== ") {
                scenarios.push(Scenario { file, title, steps: Vec::new() });
            } else if !line.is_empty() && !line.starts_with('#') {
                let steps = &mut scenarios.last_mut().unwrap().steps;
                match line.strip_prefix("  ") {
                    Some(callback) => steps.last_mut().unwrap().2.push(callback),
                    None => steps.push((number, line, Vec::new())),
                }
            }
        }
    }
    scenarios
}

#[derive(Default)]
struct Player {
    world: World,
    /// Whether queues are spilled and the RTI is reloaded on the way, which must not show.
    disturbed: bool,
    served: BTreeSet<Service>,
    refused: BTreeSet<(Service, Exception)>,
    called_back: BTreeSet<CallbackKind>,
}

impl Player {
    fn play(&mut self, scenario: &Scenario) {
        for (index, (number, line, expected)) in scenario.steps.iter().enumerate() {
            let place = format!("{}.txt:{number} ({}): {line}", scenario.file, scenario.title);
            if self.disturbed {
                self.world.spill();
                if index == scenario.steps.len() * 2 / 3 {
                    self.world.reload();
                }
            }
            self.step(line, &place);
            self.check_callbacks(expected, &place);
        }
    }

    fn step(&mut self, line: &str, place: &str) {
        let world = &mut self.world;
        match line.split_once(' ').unwrap_or((line, "")) {
            ("given", title) => self.play(all().iter().find(|it| it.title == title).expect(place)),
            ("create", arguments) => world.create(arguments),
            ("join", names) => {
                if world.rti.status().is_empty() {
                    world.create("{plant} HLAinteger64Time");
                }
                names.split(' ').for_each(|name| world.join(name));
            }
            ("lose", name) => {
                let client = world.client(name);
                world.rti.lose(client, "its link broke");
            }
            ("clock", now) => world.rti.set_clock(Duration::from_secs_f64(now.parse().unwrap())),
            ("rules", revision) => {
                let rules =
                    if revision == "first" { rti::Rules::First } else { rti::Rules::LATEST };
                world.rti.set_limits(rti::Limits { rules, ..Default::default() });
            }
            ("restart", _) => {
                world.rti = rti::Rti::default();
                for save in world.saves.iter().map(|bytes| rmp_serde::from_slice(bytes).unwrap()) {
                    world.rti.add_save(save);
                }
                world.disk.clear();
            }
            _ => {
                let (names, call) = line.split_once(": ").expect(place);
                names.split(' ').for_each(|name| self.call(name, call, place));
            }
        }
    }

    fn call(&mut self, name: &str, line: &str, place: &str) {
        let (line, exception) = line.split_once(" ! ").unwrap_or((line, ""));
        let (call, result) = line.split_once(" -> ").unwrap_or((line, ".."));
        let service = Service::from_name(call.split(' ').next().unwrap()).expect(place);
        match self.world.try_run(name, call) {
            Ok(actual) => {
                assert!(exception.is_empty(), "{place}\nit was not refused");
                assert!(matches(result, &actual), "{place}\nits result is {actual}");
                self.served.insert(service);
            }
            Err(refusal) => {
                let actual = format!("{} {}", refusal.exception_name, refusal.details);
                let fits = refusal.exception_name == exception || matches(exception, &actual);
                assert!(fits, "{place}\nit was refused: {actual}");
                self.refused.extend(Exception::from_name(&refusal.exception_name).map(
                    |exception| {
                        assert!(
                            service.exceptions().contains(&exception),
                            "{place}\nis not listed"
                        );
                        (service, exception)
                    },
                ));
            }
        }
        self.world.keep_saves();
    }

    fn check_callbacks(&mut self, expected: &[&str], place: &str) {
        let heard = self.world.heard();
        let open = expected.contains(&"..");
        let mut expected: Vec<_> = expected.iter().filter(|line| **line != "..").collect();
        expected.sort_by_key(|line| line.split(' ').next());
        let mut rest = heard.iter();
        let found = expected.iter().all(|pattern| rest.any(|line| matches(pattern, line)));
        let fits = found && (open || expected.len() == heard.len());
        assert!(fits, "{place}\nit caused:\n  {}", heard.join("\n  "));
        let kinds = expected.iter().map(|line| CallbackKind::from_name(line.split(' ').nth(2)?));
        self.called_back.extend(kinds.flatten());
    }
}

fn matches(pattern: &str, text: &str) -> bool {
    match pattern.split_once("..") {
        None => pattern == text,
        Some((start, more)) => text.strip_prefix(start).is_some_and(|text| {
            (0..=text.len()).any(|skip| text.get(skip..).is_some_and(|rest| matches(more, rest)))
        }),
    }
}

/// What nearly every service raises for the state that its caller is in.
pub const STATE_EXCEPTIONS: &[Exception] = &[
    Exception::NotConnected,
    Exception::FederateNotExecutionMember,
    Exception::SaveInProgress,
    Exception::RestoreInProgress,
    Exception::RtiInternalError,
];

/// A service with exceptions of its own needs a scenario of one. The rest are refused for their
/// state in [`crate::bad_calls`], as all are.
#[test]
fn every_service_callback_and_exception_has_a_scenario() {
    use Exception::*;
    let mut player = Player::default();
    for scenario in all() {
        player.world = World::default();
        player.play(&scenario);
    }
    let Player { served, refused, called_back, .. } = player;

    let unserved: Vec<_> = Service::ALL.iter().filter(|it| !served.contains(it)).collect();
    assert!(unserved.is_empty(), "no scenario shows the effect of {unserved:?}");

    // The table gives these the exceptions of an overload that has more arguments.
    let cannot_fail =
        [Service::RegisterFederationSynchronizationPoint, Service::RequestFederationSave];
    let is_own = |exception: &Exception| !STATE_EXCEPTIONS.contains(exception);
    let unrefused = Service::ALL.iter().filter(|&service| {
        let shown = refused.iter().any(|(it, exception)| it == service && is_own(exception));
        !shown && service.exceptions().iter().any(is_own) && !cannot_fail.contains(service)
    });
    let unrefused: Vec<_> = unrefused.collect();
    assert!(unrefused.is_empty(), "no scenario shows a refusal of {unrefused:?}");

    // Clients make the first themselves. The second is tested with the MOM.
    let unheard: Vec<_> = CallbackKind::ALL.iter().filter(|it| !called_back.contains(it)).collect();
    let unheard: Vec<_> = unheard.into_iter().map(|kind| kind.name()).collect();
    assert_eq!(unheard, ["ConnectionLost", "FederateResigned"]);

    // These are the client's or the server's to raise, or concern changes that here take no time.
    let unraised = Exception::ALL.iter().filter(|&it| !refused.iter().any(|seen| seen.1 == *it));
    assert_eq!(
        BTreeSet::from_iter(unraised.copied()),
        BTreeSet::from([
            CallNotAllowedFromWithinCallback,
            ConnectionFailed,
            UnsupportedCallbackModel,
            InvalidCredentials,
            Unauthorized,
            AttributeAlreadyBeingChanged,
            InteractionClassAlreadyBeingChanged,
        ])
    );
}
