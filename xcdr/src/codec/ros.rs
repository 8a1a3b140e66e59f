//! What a type from one of ROS 2's files says of itself. It is here, and not behind the runtime's
//! feature `ros`, so that generated code compiles whatever features are on.

use crate::TopicType;

/// A type that was compiled from one of ROS 2's interface files.
///
/// Its [`TYPE_NAME`](TopicType::TYPE_NAME) is the one that ROS gives it on the wire, such as
/// `std_msgs::msg::dds_::String_`.
pub trait RosMessage: TopicType {
    /// Its name in ROS's tools, such as `std_msgs/msg/String`.
    const ROS_NAME: &'static str;

    /// ROS's hash of its fields: `RIHS01_` and 64 hexadecimal digits.
    const TYPE_HASH: &'static str;
}
