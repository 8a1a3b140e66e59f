//! Documentation that is written as an annotation.

use super::Resolver;
use super::annotations::Applied;
use super::expression::literal_value;
use crate::model::{Type, Value};
use crate::syntax::{Annotation, Expression, Notes, Step};

/// `@doc` is in no standard, so each model that uses it may declare it in its own way.
pub(super) fn is_doc(annotation: &Annotation<'_>) -> bool {
    let name = annotation.name.parts.last().map_or("", |name| name.text);
    name.eq_ignore_ascii_case("doc") || name.eq_ignore_ascii_case("documentation")
}

impl<'t> Resolver<'t> {
    /// The comments on something, with the text of any `@doc` or `@verbatim(language="comment")`.
    pub(super) fn docs(&mut self, notes: &Notes<'t>, applied: &Applied<'t>) -> String {
        let mut paragraphs = vec![notes.docs.clone()];
        for doc in notes.annotations.iter().filter(|annotation| is_doc(annotation)) {
            let mut arguments = doc.arguments.iter().flatten();
            paragraphs.extend(arguments.find_map(|argument| self.plain_text(&argument.value)));
        }
        for verbatim in applied.all("verbatim") {
            let is_comment = verbatim.argument("language").is_some_and(|language| {
                matches!(&language.steps[..], [Step::Literal(tokens)] if tokens[0].text.eq_ignore_ascii_case("\"comment\""))
            });
            paragraphs.extend(is_comment.then(|| self.text(verbatim, "text")).flatten());
        }
        paragraphs.retain(|paragraph| !paragraph.is_empty());
        paragraphs.join("\n\n")
    }

    /// The text of an argument that is a string. Anything else is no fault.
    fn plain_text(&mut self, expression: &Expression<'t>) -> Option<String> {
        let value = match &expression.steps[..] {
            [Step::Literal(tokens)] => literal_value(tokens).ok()?,
            [Step::Name(name)] => {
                let value = self.named_value(name, &Type::String { wide: false, bound: None })?;
                self.count_copy(&value, &mut 0, name.span).map(|()| value)?
            }
            _ => return None,
        };
        if let Value::String(text) = value { Some(text) } else { None }
    }
}
