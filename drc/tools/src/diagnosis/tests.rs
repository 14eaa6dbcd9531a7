use drc_control::{Cause, Phase};

use crate::testing::{asking, at};
use crate::{DrcState, Federate, Snapshot};

fn words(federates: &[Federate]) -> Vec<String> {
    Snapshot::of(federates.to_vec()).findings.into_iter().map(|finding| finding.text).collect()
}

fn waits(federates: &[Federate]) -> Vec<String> {
    Snapshot::of(federates.to_vec()).federates.iter().map(|f| f.waits_for.join(" ")).collect()
}

#[test]
fn the_federate_that_stopped_asking_is_named_and_those_that_pass_the_delay_on_are_not() {
    let mut radar = at("radar", 4.0);
    radar.status.idle_micros = 12_000_000;
    let all = [
        asking("display", "TimeAdvanceRequest", 9.0),
        radar,
        asking("tank", "TimeAdvanceRequest", 5.0),
    ];
    assert_eq!(
        words(&all),
        ["radar is holding time back: it is at 4 with lookahead 1, and has not asked for more; \
          its last call was 12 s ago. display and tank wait for time 5 or later."]
    );
    assert_eq!(waits(&all), ["radar", "", "radar"]);
}

#[test]
fn only_a_regulator_of_the_same_federation_that_could_still_send_holds_time() {
    let holds = |service, time, change: fn(&mut Federate)| {
        let mut radar = at("radar", 4.0);
        change(&mut radar);
        waits(&[asking("display", service, time), radar])[0] == "radar"
    };
    assert!(holds("TimeAdvanceRequest", 5.0, |_| {}));
    assert!(!holds("TimeAdvanceRequestAvailable", 5.0, |_| {}));
    assert!(!holds("TimeAdvanceRequest", 4.5, |_| {}));
    assert!(!holds("TimeAdvanceRequest", 9.0, |radar| radar.status.lookahead = None));
    assert!(
        !holds("TimeAdvanceRequest", 9.0, |radar| radar.status.federation = Some("Other".into()))
    );
    assert!(
        !holds("TimeAdvanceRequest", 9.0, |radar| radar.status.phase = Phase::Ended { status: 0 })
    );
}

#[test]
fn a_request_for_the_next_message_waits_for_the_earliest_regulator() {
    let with =
        |service| waits(&[asking("a", service, 100.0), at("b", 4.0), at("c", 7.0)]).remove(0);
    assert_eq!(["NextMessageRequest", "TimeAdvanceRequest"].map(with), ["b", "b c"]);
}

#[test]
fn a_federate_that_advances_only_sets_the_pace() {
    let radar = Federate { advancing: true, ..at("radar", 4.0) };
    let all = [asking("display", "TimeAdvanceRequest", 5.0), radar];
    assert_eq!(words(&all), ["Time advances, just now at the pace of radar."]);
}

#[test]
fn a_lone_federate_points_elsewhere() {
    assert_eq!(
        words(&[asking("display", "TimeAdvanceRequest", 5.0)]),
        ["display waits for time 5. The cause is not among these federates: look at those that \
          run elsewhere or without a DRC, and at the RTI."]
    );
}

#[test]
fn a_federate_without_its_drc_holds_time_though_it_has_asked() {
    let radar = Federate { drc: DrcState::Gone, ..asking("radar", "TimeAdvanceRequest", 4.0) };
    assert_eq!(
        words(&[asking("display", "TimeAdvanceRequest", 5.0), radar]),
        [
            "radar has no DRC running; the same `drc run` or `drc wrap` again carries on.",
            "radar is holding time back: it is at 0 with lookahead 1, and its DRC is gone. \
             display waits for time 5.",
        ]
    );
}

#[test]
fn a_synchronization_point_names_who_is_missing() {
    let mut all = ["a", "b", "c"].map(|name| at(name, 0.0));
    all[0].status.points_achieved.insert("ready\x1b[2J".into());
    all[1].status.points_announced.insert("ready\x1b[2J".into());
    all[2].status.points_achieved.insert("ready\x1b[2J".into());
    assert_eq!(
        words(&all),
        [r#"Synchronization point "ready\u{1b}[2J" waits for b; a and c have achieved it."#]
    );
    assert_eq!(waits(&all), ["b", "", "b"]);
}

#[test]
fn conditions_come_gravest_first() {
    let mut all = ["a", "b", "c", "d"].map(|name| at(name, 0.0));
    (all[0].status.paused, all[1].status.paused) = (true, true);
    all[2].status.phase = Phase::Replaying { done: 3, total: 10 };
    all[2].status.last_cause = Some(Cause::Frozen);
    all[3].status.phase = Phase::Ended { status: 70 };
    all[3].gave_up = Some("it diverged\nat call 7".into());
    assert_eq!(
        words(&all),
        [
            "d was not recovered (it diverged), so the results cannot be trusted.",
            "a and b are paused; go on with `drc step` or `drc resume`.",
            "c is recovering after a crash (no heartbeat): 3 of 10 calls are replayed.",
        ]
    );
}
