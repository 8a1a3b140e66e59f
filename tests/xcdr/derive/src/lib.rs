//! The derive, in edition 2021 and in a crate that calls the runtime `dds`.

/// A topic type.
#[derive(Clone, Debug, PartialEq, dds::DdsType)]
#[tenure(final)]
pub struct Valve {
    /// Which valve it is.
    #[tenure(key)]
    pub id: u16,
    /// How it stands.
    pub state: State,
}

/// A type that reaches the runtime by a path of its own.
#[derive(Clone, Debug, PartialEq, dds::DdsType)]
#[tenure(crate = "crate::facade")]
pub enum State {
    /// Nothing flows.
    Shut,
    /// Something flows.
    Open,
}

use dds as facade;

#[test]
fn the_derive_finds_a_renamed_runtime() {
    let valve = Valve { id: 2, state: State::Open };
    let payload = dds::xcdr::to_vec(&valve, dds::xcdr::Encoding::Xcdr1Be).unwrap();
    assert_eq!(payload, [0, 0, 0, 0, 0, 2, 0, 0, 0, 0, 0, 1]);
}

#[test]
fn misuse_is_an_error_on_the_offending_token() {
    trybuild::TestCases::new().compile_fail("misuse/*.rs");
}

/// A marked type does not ask its members for a representation, so this cycle needs no `recursive`.
#[test]
fn the_search_for_optional_keys_leaves_a_cycle_outside_any_key_alone() {
    #[derive(Clone, Debug, PartialEq, dds::DdsType)]
    #[tenure(appendable)]
    struct Folder {
        entries: Vec<Entry>,
    }
    #[derive(Clone, Debug, PartialEq, dds::DdsType)]
    struct Entry {
        folder: Folder,
    }
    let entry = Entry { folder: Folder { entries: Vec::new() } };
    let payload = dds::xcdr::to_vec(&entry, dds::xcdr::Encoding::Xcdr1Be).unwrap();
    assert_eq!(payload, [0; 8]);
}
