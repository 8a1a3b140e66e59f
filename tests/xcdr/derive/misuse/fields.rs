use dds::DdsType;

#[derive(DdsType)]
struct Misspelt { #[tenure(kye)] id: u8 }

#[derive(DdsType)]
struct OptionalKey { #[tenure(key)] id: Option<u8> }

#[derive(DdsType)]
struct SkippedKey { #[tenure(key, skip)] id: u8 }

#[derive(DdsType)]
struct BoundedNumber { #[tenure(bound = 8)] id: u32 }

#[derive(DdsType)]
struct NoBound { #[tenure(bound = 0)] name: String }

#[derive(DdsType)]
struct Twice { #[tenure(key, key)] id: u8 }

#[derive(DdsType)]
struct SameId { #[tenure(id = 1)] a: u8, b: u8, #[tenure(id = 2)] c: u8 }

#[derive(DdsType)]
struct HugeId { #[tenure(id = 0x1000_0000)] a: u8 }

#[derive(DdsType)]
struct EmptyRange { #[tenure(min = 2, max = 1)] a: u8 }

#[derive(DdsType)]
struct Borrowed { name: &'static str }

#[derive(DdsType)]
struct Unsized { count: usize }

#[derive(DdsType)]
struct OptionalElements { items: Vec<Option<u8>> }

fn main() {}
