//! Keys that take only some members of an inner struct, as a path in `#pragma keylist` does.

use alloc::vec::Vec;

use crate::description::{Definition, KeyPart, Kind, Type};

/// Gives each member that has key parts a copy of its struct in which just those parts are keys.
/// Everything else then needs only the key flags, and other users of the struct are not affected.
pub(crate) fn resolve(definitions: &mut Vec<Definition>) {
    // The copies come last, so the loop reaches the parts that they are given too.
    let mut index = 0;
    while let Some(definition) = definitions.get_mut(index) {
        let mut marked = Vec::new();
        if let Kind::Aggregate(of) = &mut definition.kind {
            for (place, member) in of.members.iter_mut().enumerate() {
                let parts = core::mem::take(&mut member.key_parts);
                marked
                    .extend((!parts.is_empty()).then(|| (place, member.element.ty.clone(), parts)));
            }
        }
        for (place, mut ty, parts) in marked {
            copy_with_keys(definitions, &mut ty, &parts);
            if let Kind::Aggregate(of) = &mut definitions[index].kind {
                of.members[place].element.ty = ty;
            }
        }
        index += 1;
    }
}

fn copy_with_keys(definitions: &mut Vec<Definition>, ty: &mut Type, parts: &[KeyPart]) {
    let Type::Named(index) = ty else {
        return ty.parts_mut().for_each(|part| copy_with_keys(definitions, part, parts));
    };
    let mut copy = definitions[*index].clone();
    match &mut copy.kind {
        Kind::Alias(aliased) => copy_with_keys(definitions, aliased, parts),
        Kind::Aggregate(of) => of.members.iter_mut().for_each(|member| {
            let part = parts.iter().find(|part| part.id == member.id);
            member.key = part.is_some();
            member.key_parts = part.map(|part| part.parts.clone()).unwrap_or_default();
        }),
        _ => {}
    }
    if copy != definitions[*index] {
        *index = definitions.len();
        definitions.push(copy);
    }
}
