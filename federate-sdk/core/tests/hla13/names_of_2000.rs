//! IEEE 1516-2000 has kept the short names of classes that HLA 1.3 allows.

use drc_core::{Ambassador, Edition};
use rti_protocol::{body, messages as m};

use crate::script::World;

#[test]
fn only_2000_finds_a_class_without_its_superclasses() {
    let world = World::new("");
    for (edition, is_found) in [(Edition::Ieee2000, true), (Edition::Evolved, false)] {
        let federate = Ambassador::new(edition);
        world.connect(&federate);
        federate.call(&body::call(&m::JoinFederationExecutionRequest {
            federate_type: "tug".into(),
            federation_name: "Ships".into(),
        }));
        let look_up = |name: &str| {
            federate.call(&body::call(&m::GetObjectClassHandleRequest {
                object_class_name: name.into(),
            }))
        };
        assert!(!body::is_exception(&look_up("Ship.Tug")));
        assert_eq!(look_up("Tug") == look_up("Ship.Tug"), is_found);
        assert!(body::is_exception(&look_up("ug")));
    }
}
