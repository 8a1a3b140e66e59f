//! ROS 2.
//!
//! The compiler turns `.msg`, `.srv` and `.action` files into topic types that have ROS's names and
//! bytes on the wire. Each of them is a [`Message`].

#[doc(inline)]
pub use tenure_xcdr::codec::RosMessage as Message;
