use Action::{Ended, Start};
use Signal::{SIGINT, SIGKILL, SIGSEGV, SIGTERM};

use super::*;

const A: Who = Who::Federate(0);
const B: Who = Who::Federate(1);
const KILLED: Exit = Exit::KILLED;
const GAVE_UP: Exit = Exit::Status(70);

struct World(Supervisor, Instant);

impl World {
    /// `a` has started, and `b` waits for it to join.
    fn new(more_of_b: &str) -> Self {
        let file = format!(
            "[[federate]]\nname = 'a'\ncommand = 'sh'\n\
             [[federate]]\nname = 'b'\ncommand = 'sh'\nafter = 'a'\n{more_of_b}"
        );
        let federation = Federation::parse(&file, "f.toml".as_ref()).unwrap();
        let mut world = Self(Supervisor::new(&federation, |_| None), Instant::now());
        assert_eq!(world.feed(Input::Deadline), [Start(Who::Rti)]);
        assert_eq!(world.feed(Input::Listening), [Start(A)]);
        world
    }

    fn under_way(more_of_b: &str) -> Self {
        let mut world = Self::new(more_of_b);
        assert_eq!(world.feed(Input::Joined(0)), [Start(B)]);
        world
    }

    fn feed(&mut self, input: Input) -> Vec<Action> {
        self.0.handle(self.1, input);
        let actions = std::iter::from_fn(|| self.0.poll_action());
        actions.filter(|action| !matches!(action, Action::Say(_) | Action::Lost(..))).collect()
    }

    fn pass_time(&mut self) -> Vec<Action> {
        self.1 = self.0.poll_deadline().unwrap_or(self.1);
        self.feed(Input::Deadline)
    }
}

#[test]
fn the_rti_is_stopped_after_the_last_federate() {
    let mut world = World::under_way("");
    assert_eq!(world.feed(Input::Exited(A, OK)), [Ended(0, OK)]);
    let last = world.feed(Input::Exited(B, OK));
    assert_eq!(last, [Ended(1, OK), Action::Signal(Who::Rti, SIGTERM)]);
    assert_eq!(world.0.verdict(), None);
    world.feed(Input::Exited(Who::Rti, OK));
    assert_eq!(world.0.verdict(), Some(&Verdict::Complete));
}

#[test]
fn a_killed_drc_starts_again_once_the_killed_rti_listens() {
    let mut world = World::under_way("");
    assert_eq!(world.feed(Input::Exited(Who::Rti, KILLED)), [Start(Who::Rti)]);
    assert_eq!(world.feed(Input::Exited(A, KILLED)), []);
    assert_eq!(world.0.poll_deadline(), None);
    assert_eq!(world.feed(Input::Listening), [Start(A)]);
}

#[test]
fn an_unprotected_federate_never_starts_again() {
    let mut world = World::under_way("protect = false");
    world.feed(Input::Joined(1));
    assert_eq!(world.feed(Input::Exited(B, KILLED)), [Ended(1, KILLED)]);
}

#[test]
fn a_federates_own_status_is_not_a_panic_of_its_drc() {
    let mut world = World::under_way("");
    assert_eq!(world.feed(Input::Exited(A, PANIC)), [Start(A)]);
    world.feed(Input::Concluded(0, 101));
    assert_eq!(world.feed(Input::Exited(A, PANIC)), [Ended(0, PANIC)]);
}

#[test]
fn a_drc_that_keeps_crashing_stops_the_run() {
    let mut world = World::under_way("");
    let crash = Input::Exited(A, Exit::Signal(SIGSEGV as i32));
    for _ in 0..MAX_CRASHES {
        assert_eq!([world.feed(crash.clone()), world.pass_time()].concat(), [Start(A)]);
    }
    assert_eq!(world.feed(crash), [Action::Signal(B, SIGTERM)]);
    assert!(matches!(world.0.verdict, Some(Verdict::Failed(_))));
}

#[test]
fn planned_faults_are_not_counted() {
    let mut world = World::under_way("");
    for _ in 0..2 * MAX_KILLS {
        world.feed(Input::Doomed(A));
        assert_eq!(world.feed(Input::Exited(A, KILLED)), [Start(A)]);
    }
}

#[test]
fn nobody_is_left_waiting_for_a_federate_that_never_joined() {
    let mut world = World::new("");
    assert_eq!(world.feed(Input::Exited(A, GAVE_UP)), [Action::Signal(Who::Rti, SIGTERM)]);
    assert_eq!(world.0.end_of(1), End::NotStarted);
    assert!(matches!(world.0.verdict, Some(Verdict::NeverBegan(_))));
}

#[test]
fn a_late_starter_that_fails_does_not_cost_the_others_their_work() {
    for more in ["", "protect = false"] {
        let mut world = World::under_way(more);
        assert_eq!(world.feed(Input::Exited(B, GAVE_UP)), [Action::Signal(A, SIGTERM)]);
        assert!(matches!(world.0.verdict, Some(Verdict::Failed(_))));
    }
}

#[test]
fn a_drc_that_gives_up_stops_the_others_unless_it_resigned_its_federate() {
    let mut world = World::under_way("");
    assert_eq!(world.feed(Input::Exited(A, GAVE_UP)), [Action::Signal(B, SIGTERM)]);
    let mut world = World::under_way("");
    world.feed(Input::Concluded(0, 70));
    assert_eq!(world.feed(Input::Exited(A, GAVE_UP)), [Ended(0, GAVE_UP)]);
}

#[test]
fn a_failed_start_is_tried_again_for_a_while() {
    let mut world = World::under_way("");
    let failure = Input::StartFailed(B, "no descriptor".into());
    for _ in 0..MAX_FAILED_STARTS {
        assert_eq!([world.feed(failure.clone()), world.pass_time()].concat(), [Start(B)]);
    }
    assert_eq!(world.feed(failure), [Action::Signal(A, SIGTERM)]);
}

#[test]
fn a_stop_goes_from_the_drcs_to_the_rti_and_takes_no_early_exit_for_success() {
    let mut world = World::under_way("protect = false");
    assert_eq!(world.feed(Input::Stop), [Action::Signal(A, SIGTERM)]);
    assert_eq!(world.feed(Input::Stop), []);
    assert_eq!(world.feed(Input::Exited(A, STOPPED)), [Action::Signal(B, SIGTERM)]);
    assert_eq!(world.feed(Input::Exited(B, OK)), [Action::Signal(Who::Rti, SIGTERM)]);
    world.feed(Input::Exited(Who::Rti, OK));
    assert_eq!(world.0.verdict(), Some(&Verdict::Stopped));
    assert_eq!([world.0.end_of(0), world.0.end_of(1)], [End::Stopped; 2]);
}

#[test]
fn ctrl_c_during_a_stop_hurries_it_and_keeps_the_run() {
    let mut world = World::under_way("");
    world.feed(Input::Stop);
    assert_eq!(world.feed(Input::Abandon), [Who::Rti, B, A].map(|it| Action::Signal(it, SIGKILL)));
    assert_eq!(world.0.verdict, Some(Verdict::Stopped));
}

#[test]
fn abandoning_asks_first_and_kills_later() {
    let mut world = World::under_way("");
    assert_eq!(world.feed(Input::Abandon), [A, B].map(|who| Action::Signal(who, SIGINT)));
    assert_eq!(world.feed(Input::Exited(A, KILLED)), []);
    assert_eq!(world.pass_time(), [Who::Rti, B].map(|who| Action::Signal(who, SIGKILL)));
}
