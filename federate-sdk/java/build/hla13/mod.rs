//! Generates the two Java bindings of HLA 1.3, from the core's tables.

mod ambassador;
mod binding;
mod callbacks;
mod classes;
mod codec;

use std::collections::BTreeSet;

use binding::{Binding, Sources};

use crate::folder::Folder;
use crate::{Outcome, exceptions, facts};

pub fn generate(folder: &mut Folder) -> Outcome {
    let (services, callbacks) = (facts::rows("hla13_services")?, facts::rows("hla13_callbacks")?);
    for binding in [Binding::Standard, Binding::Java1] {
        let sources = &mut Sources { binding, folder };
        let mut raised = ambassador::generate(&services, sources);
        raised.extend(callbacks::generate(&callbacks, sources));
        generate_exceptions(raised, sources);
        classes::generate(sources);
    }
    Ok(())
}

fn generate_exceptions(mut names: BTreeSet<String>, sources: &mut Sources) {
    let others = sources.binding.pick(
        "ArrayIndexOutOfBounds CouldNotDecode IllegalTimeArithmetic",
        "ArrayIndexOutOfBounds HandleValuePairMaximumExceeded InvalidHandleValuePairSetContext
         MemoryExhausted ValueCountExceeded ValueLengthExceeded",
    );
    names.extend(others.split_whitespace().map(str::to_owned));
    let serial = sources.binding.pick(
        "protected int _serial; public int getSerial() { return _serial; }",
        "public int _serial;",
    );
    let mut add = |name: &str, parent, members| {
        let class = format!(
            "public class {name} extends {parent} {{
               {}
               public {name}(String message, int serial) {{ super(message); _serial = serial; }}
               {members}
             }}",
            exceptions::constructors(name, true, true)
        );
        sources.add_api(name, &class);
    };
    add("RTIexception", "Exception", serial);
    for name in &names {
        add(name, "RTIexception", "");
    }
}
