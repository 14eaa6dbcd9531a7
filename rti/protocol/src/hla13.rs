//! What `drc rti` offers the libraries of HLA 1.3. It travels in calls of the standard, under names
//! that no model can have, so any other RTI refuses it or passes over it.

use prost::Message;

use crate::{Service, body, fields};

/// `GetDimensionHandle` with this name gives a [`Summary`] in place of a handle.
pub const SUMMARY: &str = "HLAdrc.summary";

/// During a restore, `GetFederateHandle` with this name gives the library's state from the save.
pub const SAVED_STATE: &str = "HLAdrc.savedState";

/// The field of `FederateSaveComplete` that holds the library's state.
const STATE_FIELD: u32 = 2045;

/// A `FederateSaveComplete` that has the RTI keep `state` in the save.
pub fn save_complete(state: &[u8]) -> Vec<u8> {
    let mut call = Vec::new();
    let field = Service::FederateSaveComplete.field();
    fields::put_message(field, &mut call, |out| fields::put_bytes(STATE_FIELD, state, out));
    call
}

/// The state in such a call.
pub fn state_in(call: &[u8]) -> Option<&[u8]> {
    fields::of(body::open(call)?.1).flatten().find(|field| field.0 == STATE_FIELD)?.1
}

/// The names and routing spaces of an object model, without its MIM.
#[derive(Clone, PartialEq, Message)]
pub struct Summary {
    /// The object classes, the root among them.
    #[prost(message, repeated, tag = "1")]
    pub objects: Vec<Class>,
    /// The interaction classes, the root among them.
    #[prost(message, repeated, tag = "2")]
    pub interactions: Vec<Class>,
    /// A space's handle is its place here, counted from 1.
    #[prost(message, repeated, tag = "3")]
    pub spaces: Vec<Space>,
}

/// A class.
#[derive(Clone, PartialEq, Message)]
pub struct Class {
    /// Its dotted name, from the root on.
    #[prost(string, tag = "1")]
    pub name: String,
    /// The handle of an interaction class's space, or 0.
    #[prost(uint32, tag = "2")]
    pub space: u32,
    /// The members that it does not inherit.
    #[prost(message, repeated, tag = "3")]
    pub members: Vec<Member>,
}

/// An attribute or a parameter.
#[derive(Clone, PartialEq, Message)]
pub struct Member {
    /// Its name.
    #[prost(string, tag = "1")]
    pub name: String,
    /// The handle of an attribute's space, or 0.
    #[prost(uint32, tag = "2")]
    pub space: u32,
}

/// A routing space.
#[derive(Clone, PartialEq, Message)]
pub struct Space {
    /// Its name.
    #[prost(string, tag = "1")]
    pub name: String,
    /// The names of its dimensions.
    #[prost(string, repeated, tag = "2")]
    pub dimensions: Vec<String>,
}
