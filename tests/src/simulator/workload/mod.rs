//! What the federates do. Each workload can also be run sequentially, with no RTI.

mod events;
mod gossip;
mod services;
mod witness;

use drc_control::WrapOptions;
use drc_relay::LinkKind;
use federate_sdk::kernel::Random;

pub use self::witness::Witness;
use super::life::{Program, SimulatedWire, Story};

/// A federation whose right result is known.
pub trait Workload: std::fmt::Debug {
    /// One life of a federate. `entropy` stands for the wall clock: it differs from life to life.
    fn program(&self, federate: usize, entropy: u64, wire: SimulatedWire) -> Program;

    /// What each federate must end with.
    fn sequential(&self) -> Vec<Story>;

    /// How its federates reach their DRCs.
    fn link(&self) -> LinkKind {
        LinkKind::Sdk
    }

    /// Only a federate on the SDK can do without a DRC, and always counts as its journal does.
    fn is_on_sdk(&self) -> bool {
        true
    }

    /// Changes the options that were drawn for a federate to those that its program needs.
    fn fit(&self, _federate: usize, _options: &mut WrapOptions) {}

    /// Keeps a federate's files as they are now.
    fn keep_files(&self, _federate: usize) -> Option<KeptFiles> {
        None
    }
}

/// Puts a federate's files back when it is called.
pub type KeptFiles = Box<dyn Fn()>;

pub fn draw(federates: usize, random: &mut Random) -> Box<dyn Workload> {
    let names = (0..federates).map(name).collect();
    match random.below(13) {
        0..3 => Box::new(events::Events::draw(names, random)),
        3..6 => Box::new(services::Services::draw(names, random)),
        6..8 => Box::new(gossip::Gossip::draw(names, LinkKind::Sdk, random)),
        _ => Box::new(gossip::Gossip::draw(names, LinkKind::FedPro, random)),
    }
}

pub fn name(federate: usize) -> String {
    format!("f{federate}")
}

fn mix(digest: u64, value: u64) -> u64 {
    (digest.rotate_left(23) ^ value).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
