use dds::DdsType;

#[derive(Clone, Debug, PartialEq, DdsType)]
struct Badge {
    number: u32,
    issuer: Option<String>,
}

#[derive(Clone, Debug, PartialEq, DdsType)]
struct Guard { #[tenure(key)] badge: Badge }

#[derive(Clone, Debug, PartialEq, DdsType)]
enum Pass { Badges(Vec<[Box<Badge>; 2]>), Code(u8) }

#[derive(Clone, Debug, PartialEq, DdsType)]
#[tenure(nested)]
struct Door { #[tenure(key)] passes: std::collections::BTreeMap<u8, Pass> }

// These leave the optional field out of the key.
#[derive(Clone, Debug, PartialEq, DdsType)]
struct Post { #[tenure(key)] id: u8, badge: Badge, note: Option<u8> }

#[derive(Clone, Debug, PartialEq, DdsType)]
#[tenure(key)]
enum Kind { Badge(Badge), Code(u8) }

#[derive(Clone, Debug, PartialEq, DdsType)]
struct Shift { #[tenure(key)] post: Post, #[tenure(key)] kind: Kind }

fn main() {}
