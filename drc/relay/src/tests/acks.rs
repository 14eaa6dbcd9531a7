use super::rig::Rig;
use super::*;

/// How many of so many callbacks of 10 KB the RTI has acknowledged to it.
fn acks(rig: &mut Rig, count: u32) -> u32 {
    (0..count).for_each(|_| rig.call_back(news(&"x".repeat(10_000))));
    rig.wait(10);
    std::mem::take(&mut rig.acks)
}

#[test]
fn an_rti_has_each_callback_acknowledged() {
    let mut rig = Rig::new(&[]);
    rig.call(1, &[join()]);
    assert_eq!(acks(&mut rig, 14), 14);
}

#[test]
fn the_offer_outlasts_the_drc_and_is_kept_from_the_federate() {
    let calls = [body::call(&ConnectRequest {}), join(), tell("a")];
    let mut rig = Rig::new(&[]);
    rig.call(1, &calls[..1]);
    let configuration_result = Some(ConfigurationResult::default());
    assert_eq!(rig.last_response, body::reply(&ConnectResponse { configuration_result }));
    rig.call(1, &calls[1..2]);
    assert_eq!(acks(&mut rig, 14), 2);

    // The new DRC must number its frames as the old one did, or the RTI would drop this call.
    let mut rig = rig.restart_drc();
    rig.call(2, &calls);
    assert_eq!(rig.forwarded, calls);
    assert_eq!(acks(&mut rig, 14), 2);
}
