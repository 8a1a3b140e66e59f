use dds::DdsType;

#[derive(DdsType)]
struct Generic<T> { value: T }

#[derive(DdsType)]
#[tenure(final, mutable)]
struct Undecided {}

#[derive(DdsType)]
#[tenure(extensibility = "elastic")]
struct Elastic {}

#[derive(DdsType)]
enum Never {}

#[derive(DdsType)]
#[tenure(bit_bound = 8)]
enum TooWide { A = 300 }

#[derive(DdsType)]
enum SameLabel { #[tenure(case = 1)] A(u8), #[tenure(case = 1)] B(u8) }

#[derive(DdsType)]
enum LostDiscriminator { A(u8), #[tenure(default)] B }

#[derive(DdsType)]
#[tenure(discriminator = f32)]
enum ByFloat { A(u8) }

#[derive(DdsType)]
#[tenure(discriminator = char)]
enum Unlabelled { A(u8) }

fn main() {}
