//! Template modules, built-in types and annotations in comments, from `idl/vendors.idl`.

use tenure_idl_tests::own::{VENDORS_LINE, bytes, dds};

use super::*;

#[test]
fn an_instance_of_a_template_is_a_type_like_any_other() {
    let since = dds::TimeT { sec: -1, nanosec: 2 };
    let window = bytes::Window { since, values: [7_u8, 8], ..Default::default() };
    assert_eq!(body(&window), [0xFF, 0xFF, 0xFF, 0xFF, 0, 0, 0, 2, 7, 8, 0, 5]);
    assert_eq!(window.key(), bytes::WindowKey { since });
    assert_eq!(bytes::Window::TYPE_NAME, "bytes::Window");
    assert!(xcdr::to_vec(&bytes::Window { count: 2, ..window }, Encoding::Xcdr1Le).is_err());
}

#[test]
fn the_preprocessor_knows_lines_and_files() {
    assert_eq!(VENDORS_LINE, 17);
}
