//! What a ROS 2 message has beyond any other struct.

use proc_macro2::TokenStream;
use quote::quote;
use tenure_idl::model::{Definition, RosMessage};

use super::Lowering;
use super::ident::ident;
use crate::emit::{Form, Shape};

impl Lowering<'_> {
    pub(super) fn ros_message(&self, definition: &Definition) -> Option<TokenStream> {
        let RosMessage { name, type_hash, .. } = definition.ros.as_ref()?;
        // Only a topic type has companions.
        self.plan.modules.companions(definition.id)?;
        let ident = ident(self.plan.modules.name(definition.id));
        let (runtime, text) = (&self.context.runtime, self.context.standard("str"));
        Some(quote! {
            impl #runtime::codec::RosMessage for #ident {
                const ROS_NAME: &#text = #name;
                const TYPE_HASH: &#text = #type_hash;
            }
        })
    }
}

/// Gives ROS's form to a member that is a `wstring`, or an array or sequence of them.
pub(super) fn use_ros_wstrings(shape: &mut Shape) {
    match &mut shape.form {
        Form::Array(element, _) | Form::Sequence(element) => use_ros_wstrings(element),
        _ => shape.ros = shape.wide,
    }
}
