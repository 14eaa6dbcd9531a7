//! A DRC or an RTI is replaced while it is still alive, as after a cut between machines.

use drc_control::{Contact, EXIT_STOPPED, Event, Request, StateDir};

use crate::harness::{Lab, Signal, assert_contains, example, signal, wait_until};

const MODEL: [&str; 4] = ["--federates", "2", "--end", "60"];

/// Two federates of P-HOLD that find their RTI as on a cluster. `a` waits in mid-run until resumed.
struct Cluster(Lab);

impl Cluster {
    fn held_in_mid_run() -> Self {
        let mut cluster = Self(Lab::new());
        cluster.start_rti(1);
        cluster.wrap("a", 1, &["--inject=hold@call:100"]);
        cluster.wrap("b", 1, &[]);
        wait_until("`a` to be held", || {
            cluster.ask("a", Request::Status).is_some_and(|it| it.paused)
        });
        cluster
    }

    fn start_rti(&mut self, epoch: u64) {
        let (name, epoch) = (format!("rti{epoch}"), format!("--epoch={epoch}"));
        self.0.start(&name, &["drc", "rti", "--state=rti", "--publish=127.0.0.1", &epoch]);
        wait_until("the RTI to listen", || {
            self.0.read(&format!("{name}.out")).contains("listening")
        });
    }

    /// Starts a DRC under the federate's name and its epoch, as in `a1`.
    fn wrap(&mut self, name: &str, epoch: u64, flags: &[&str]) {
        let line = format!(
            "drc wrap --rti-state=rti --state={name} --epoch={epoch} --publish=127.0.0.1 --run=r \
             --node=node{epoch} --checkpoint-every=10steps --segment-size=4KiB"
        );
        let (program, result) =
            (example("phold"), format!("--result={}.txt", if name == "a" { "a" } else { "b" }));
        let federate =
            ["--", &program, &result, if name == "a" { "--index=0" } else { "--index=1" }];
        let words = [&Vec::from_iter(line.split(' ')), flags, &federate, &MODEL].concat();
        self.0.start(&format!("{name}{epoch}"), &words);
    }

    fn ask(&self, name: &str, request: Request) -> Option<drc_control::Status> {
        StateDir::new(self.0.path(name)).ask(request).ok()
    }

    fn wait_until_on(&self, name: &str, node: &str) {
        // Until then a question would wait for the old DRC, which may be stopped.
        wait_until("its address", || {
            Contact::find(&self.0.path(name))
                .is_ok_and(|found| found.is_some_and(|it| it.node == node))
        });
        let is_there = |status: drc_control::Status| status.node.as_deref() == Some(node);
        wait_until("the new DRC", || self.ask(name, Request::Status).is_some_and(is_there));
    }

    fn assert_right_result(&mut self, drcs: [&str; 2]) {
        drcs.into_iter().for_each(|name| drop(self.0.wait(name).success()));
        let sequential = self.0.run(&[&[&*example("phold"), "--sequential"], &MODEL[..]].concat());
        assert_eq!(self.0.read("a.txt") + &self.0.read("b.txt"), sequential.success().stdout);
    }
}

#[test]
fn a_stopped_drc_that_wakes_after_its_replacement_ends_and_changes_nothing() {
    let mut cluster = Cluster::held_in_mid_run();
    signal(cluster.0.pid("b1"), Signal::SIGSTOP);
    cluster.wrap("b", 2, &[]);
    cluster.wait_until_on("b", "node2");
    let state = StateDir::new(cluster.0.path("b"));
    wait_until("the resume", || cluster.0.read("rti1.err").contains("resumed"));

    signal(cluster.0.pid("b1"), Signal::SIGCONT);
    assert_contains(&cluster.0.wait("b1").with_code(EXIT_STOPPED.into()).stderr, "a later DRC");
    assert!(state.last_status().is_none());
    cluster.wait_until_on("b", "node2");

    cluster.ask("a", Request::Resume).unwrap();
    cluster.assert_right_result(["a1", "b2"]);
    let events = state.events().read_new().unwrap();
    assert_eq!(events.iter().filter(|it| matches!(it.event, Event::Started { .. })).count(), 2);
    assert!(!cluster.0.read("b2.err").contains("broke"), "the old DRC took the session back");
    cluster.0.kill("rti1");
    wait_until("every life to end", || cluster.0.survivors().is_empty());
}

#[test]
fn a_running_drc_and_a_running_rti_give_way_to_their_successors() {
    let mut cluster = Cluster::held_in_mid_run();
    cluster.start_rti(2);
    cluster.wrap("b", 3, &[]);
    for old in ["rti1", "b1"] {
        cluster.0.wait(old).with_code(EXIT_STOPPED.into());
    }
    // One that was slow to start is not the successor, though it comes last.
    cluster.wrap("b", 2, &[]);
    assert_contains(&cluster.0.wait("b2").with_code(EXIT_STOPPED.into()).stderr, "higher --epoch");

    cluster.ask("a", Request::Resume).unwrap();
    cluster.assert_right_result(["a1", "b3"]);
}

#[test]
fn an_evicted_drc_leaves_its_federate_in_the_federation() {
    let mut cluster = Cluster::held_in_mid_run();
    cluster.wrap("b", 2, &[]);
    cluster.wait_until_on("b", "node2");
    signal(cluster.0.pid("b2"), Signal::SIGTERM);
    cluster.0.wait("b2").with_code(EXIT_STOPPED.into());

    cluster.wrap("b", 3, &[]);
    cluster.ask("a", Request::Resume).unwrap();
    cluster.assert_right_result(["a1", "b3"]);
}

/// The old DRC and the new one are frozen around the hand-over, and only their folders can tell.
#[test]
fn a_migration_that_is_cut_short_is_settled_from_the_two_folders() {
    let moments = [
        ("adoption.json", "\"id\""),
        ("adoption.json", "\"has_asked\":true"),
        ("events.jsonl", "adopted"),
    ];
    for (file, sign) in moments {
        let mut cluster = Cluster::held_in_mid_run();
        let ticket = cluster.0.run(&["drc", "migrate", "b"]).success().stdout;
        cluster.wrap("moved", 2, &["--adopt", ticket.trim()]);
        let (guest, host) = (cluster.0.pid("moved2"), cluster.0.pid("b1"));
        while !cluster.0.read(&format!("moved/{file}")).contains(sign) {
            assert!(cluster.0.is_running("moved2"), "the new DRC has ended");
        }
        signal(host, Signal::SIGSTOP);
        let is_in_doubt = sign.contains("has_asked");
        if is_in_doubt {
            // Once the new DRC answers, its request is on the way. The old one grants it unheard.
            cluster.wait_until_on("moved", "node2");
            signal(guest, Signal::SIGSTOP);
            signal(host, Signal::SIGCONT);
            wait_until("the hand-over", || cluster.0.read("rti1.err").contains("`phold1`"));
        }
        [guest, host].into_iter().for_each(|pid| signal(pid, Signal::SIGSTOP));

        let verdict = cluster.0.run(&["drc", "settle", "b", "moved", "--epoch=3"]).success().stdout;
        assert!(verdict == "new\n" || sign != "adopted");
        assert_eq!(cluster.0.path("b/adoption.json").exists(), is_in_doubt && verdict == "old\n");
        let owner = if verdict == "new\n" { "moved" } else { "b" };
        cluster.wrap(owner, 4, &[]);
        cluster.wait_until_on(owner, "node4");
        [guest, host].into_iter().for_each(|pid| signal(pid, Signal::SIGCONT));
        cluster.ask("a", Request::Resume).unwrap();
        cluster.assert_right_result(["a1", &format!("{owner}4")]);
    }
}

#[test]
fn a_drc_obeys_nobody_who_has_another_key() {
    let cluster = Cluster::held_in_mid_run();
    let mut contact = Contact::find(&cluster.0.path("a")).unwrap().unwrap();
    contact.key = drc_control::Key::random();
    cluster.0.write("other/events.jsonl", "");
    contact.publish(&cluster.0.path("other")).unwrap();

    assert!(cluster.ask("other", Request::Resume).is_none());
    assert!(cluster.ask("a", Request::Status).unwrap().paused);
}

#[test]
fn an_rti_with_a_key_admits_only_drcs_that_have_it() {
    let mut lab = Lab::new();
    lab.write("key", "the key of this federation\n");
    lab.write("wrong", "the key of another federation\n");
    lab.start_rti(&["--key-file=key"]);
    let program = example("phold");
    let federate = [&*program, "--federates=1", "--end=5", "--index=0", "--result=r"];

    lab.wrap("stranger", &["--key-file=wrong", "--connect-timeout=1s"], &federate);
    lab.wait("stranger").with_code(70);
    wait_until("the refusal", || lab.read("rti.err").contains("has another key"));
    lab.wrap("member", &["--key-file=key"], &federate);
    lab.wait("member").success();
}
