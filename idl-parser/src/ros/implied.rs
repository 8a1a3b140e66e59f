//! The types that ROS adds to each service and action. No file spells them out.

use std::path::Path;

use typed_arena::Arena;

use super::package::Interface;
use super::writer::Writer;
use crate::Span;
use crate::preprocess::{Input, Token};
use crate::source::BUILT_IN;
use crate::syntax::{Constructed, Declaration, Item, Name};

/// The messages that they hold, each with its fields for when its package is not installed.
const TIME: [&str; 3] = ["builtin_interfaces", "Time", "int32 sec\nuint32 nanosec"];
const UUID: [&str; 3] = ["unique_identifier_msgs", "UUID", "uint8[16] uuid"];
const EVENT_INFO: [&str; 3] = [
    "service_msgs",
    "ServiceEventInfo",
    "uint8 event_type\nbuiltin_interfaces/Time stamp\nchar[16] client_gid\nint64 sequence_number",
];

pub(super) struct Implied<'a> {
    pub(super) tokens: Vec<Token<'a>>,
    pub(super) needs: Vec<(Interface, Span)>,
}

/// What the services and actions among some items imply.
pub(super) fn of<'a>(items: &[Item<'a>], arena: &'a Arena<u8>) -> Implied<'a> {
    let (mut writer, mut needs, mut modules) = (Writer::new(arena), Vec::new(), Vec::new());
    for item in items {
        match item {
            Item::Open(scope) => modules.push(scope.name.text),
            Item::Close => drop(modules.pop()),
            Item::Declaration(
                Declaration::Type(Constructed { name: Some(Name { text, span, .. }), .. }),
                _,
            ) => {
                let (idl, held) = match (&modules[..], text.rsplit_once('_')) {
                    ([_, "srv"], Some((name, "Response"))) => {
                        (service(name), &[TIME, EVENT_INFO][..])
                    }
                    ([_, "action"], Some((name, "Feedback"))) => {
                        (action(name), &[TIME, EVENT_INFO, UUID][..])
                    }
                    _ => continue,
                };
                writer.write(
                    &format!("module _{} {{ module {} {{ {idl} }}; }};", modules[0], modules[1]),
                    *span,
                );
                needs.extend(
                    held.iter()
                        .map(|[package, name, _]| (Interface::message(package, name), *span)),
                );
            }
            _ => {}
        }
    }
    Implied { tokens: writer.tokens, needs }
}

pub(super) fn built_in(interface: &Interface) -> Option<Input> {
    let is_it = |[package, name, _]: &[&str; 3]| Interface::message(package, name) == *interface;
    let [.., fields] = [TIME, UUID, EVENT_INFO].into_iter().find(is_it)?;
    Some(Input {
        path: Path::new(BUILT_IN).join(format!("{interface}.msg")),
        contents: Some(fields.into()),
    })
}

fn service(name: &str) -> String {
    format!(
        "@doc(\"A request or a response, as ROS reports it to introspection.\")
         struct _{name}_Event {{
           ::service_msgs::msg::ServiceEventInfo info;
           sequence<_{name}_Request, 1> request;
           sequence<_{name}_Response, 1> response;
         }};
         @doc(\"The service as a whole. It is never sent, but has the service's type hash.\")
         struct _{name} {{
           _{name}_Request request_message;
           _{name}_Response response_message;
           _{name}_Event event_message;
         }};"
    )
}

fn action(name: &str) -> String {
    let goal_id = "::unique_identifier_msgs::msg::UUID goal_id;";
    let [send_goal, get_result] =
        ["SendGoal", "GetResult"].map(|part| service(&format!("{name}_{part}")));
    format!(
        "struct _{name}_SendGoal_Request {{ {goal_id} _{name}_Goal goal; }};
         struct _{name}_SendGoal_Response {{ boolean accepted; ::builtin_interfaces::msg::Time stamp; }};
         {send_goal}
         struct _{name}_GetResult_Request {{ {goal_id} }};
         struct _{name}_GetResult_Response {{ int8 status; _{name}_Result result; }};
         {get_result}
         struct _{name}_FeedbackMessage {{ {goal_id} _{name}_Feedback feedback; }};
         @doc(\"The action as a whole. It is never sent, but has the action's type hash.\")
         struct _{name} {{
           _{name}_Goal goal;
           _{name}_Result result;
           _{name}_Feedback feedback;
           _{name}_SendGoal send_goal_service;
           _{name}_GetResult get_result_service;
           _{name}_FeedbackMessage feedback_message;
         }};"
    )
}
