//! Generates each binding's `FederateAmbassador`, its null class, and the code that calls them.

use std::collections::BTreeSet;

use super::binding::{Binding, Sources};
use super::codec;
use crate::facts::{CallbackExceptions, Row};
use crate::sources::join;

/// Returns the names of the exceptions that the methods declare.
pub fn generate(callbacks: &[Row], sources: &mut Sources) -> BTreeSet<String> {
    let binding = sources.binding;
    let (mut signatures, mut raised) = (Vec::new(), BTreeSet::new());
    let (mut cases, mut deliveries) = (String::new(), String::new());
    for row in callbacks {
        let Row { number, method, form, .. } = row;
        let mut passed = codec::values(row);
        let mut reads = join(&passed, "\n", |it| {
            let java_type = codec::java_type(it.kind, binding, true);
            format!("{java_type} {} = {};", it.name, codec::read(it.kind, binding, "session"))
        });
        // Java asks the values how they came.
        if passed.pop_if(|it| it.kind == "Transportation").is_some() {
            let is_timed = !form.is_empty();
            reads += &format!(
                "\nValues.carried((Values<?>) values, {is_timed}, transportation, in, session);"
            );
        }
        let passed = codec::in_java_order(passed, binding);
        let arguments = join(&passed, ", ", |it| it.name.to_owned());
        cases += &format!("case {number}: {method}{form}(in); break;\n");
        // The JVM compiles no method that is as long as all of these together.
        deliveries += &format!(
            "private void {method}{form}(WordReader in) throws RTIexception {{
               {reads}
               this.federate.{method}({arguments});
             }}\n"
        );

        let raises = raises(row, binding);
        let parameters = codec::parameters(&passed, binding, true);
        signatures.push(format!("void {method}({parameters}) throws {}", raises.join(", ")));
        raised.extend(raises.into_iter().map(str::to_owned));
    }

    let declared = join(&signatures, "\n", |it| format!("{it};"));
    let interface = format!("public interface FederateAmbassador {{\n{declared}\n}}");
    sources.add_api("FederateAmbassador", &interface);
    let defined = join(&signatures, "\n", |it| format!("public {it} {{}}"));
    let class = "public class NullFederateAmbassador implements FederateAmbassador";
    let name = format!("{}NullFederateAmbassador", binding.extras());
    sources.add_api(&name, &format!("{class} {{\n{defined}\n}}"));

    let class = format!(
        "final class Callbacks implements Delivery {{
           private final Binding session;
           private final FederateAmbassador federate;

           Callbacks(Binding session, FederateAmbassador federate) {{
             this.session = session;
             this.federate = federate;
           }}

           public void deliver(byte[] callback) throws RTIexception {{
             WordReader in = new WordReader(callback);
             switch (in.word()) {{\n{cases}}}
           }}

           {deliveries}
         }}"
    );
    sources.add_library("Callbacks", &class);
    raised
}

fn raises(row: &Row, binding: Binding) -> Vec<&'static str> {
    let names = CallbackExceptions::OF_13.of(&row.method, &row.form).into_iter();
    let own = |name: &'static str| match name.strip_prefix("java1:") {
        Some(name) => binding.pick(None, Some(name)),
        None => Some(name),
    };
    names.filter_map(own).collect()
}
