//! An `RtiFactoryFactory` that gives the adapter's factory whichever vendor's is asked for.
//!
//! It is assembled here, so that neither building nor using `drc` needs a Java compiler:
//!
//! ```java
//! public class RtiFactoryFactory {
//!     public static RtiFactory getRtiFactory() { return new Provider(); }
//!     public static RtiFactory getRtiFactory(String name) { return new Provider(); }
//!     public static Set<RtiFactory> getAvailableRtiFactories() {
//!         return Collections.singleton(new Provider());
//!     }
//! }
//! ```
//!
//! The format is chapter 4 of the Java Virtual Machine Specification.

const MAGIC_AND_JAVA_8: [u8; 8] = [0xCA, 0xFE, 0xBA, 0xBE, 0, 0, 0, 52];
const PUBLIC_SUPER: u16 = 0x21;
const PUBLIC_STATIC: u16 = 0x09;

const TEXT: u8 = 1;
const CLASS: u8 = 7;
const METHOD: u8 = 10;
const NAME_AND_TYPE: u8 = 12;

const DUP: u8 = 0x59;
const ARETURN: u8 = 0xB0;
const INVOKESPECIAL: u8 = 0xB7;
const INVOKESTATIC: u8 = 0xB8;
const NEW: u8 = 0xBB;

/// The class file for the API in `package`. Names have slashes, not dots.
pub(super) fn class(package: &str, provider: &str) -> Vec<u8> {
    let mut pool = Pool::default();
    let this = pool.class(&format!("{package}/RtiFactoryFactory"));
    let parent = pool.class("java/lang/Object");
    let provider = pool.class(provider);
    let constructor = pool.method(provider, "<init>", "()V");
    let collections = pool.class("java/util/Collections");
    let singleton = pool.method(collections, "singleton", "(Ljava/lang/Object;)Ljava/util/Set;");

    let with = |opcode, operand| [vec![opcode], words(&[operand])].concat();
    let create = [with(NEW, provider), vec![DUP], with(INVOKESPECIAL, constructor)].concat();
    let create_set = [create.clone(), with(INVOKESTATIC, singleton)].concat();
    let methods = [
        ("getRtiFactory", format!("()L{package}/RtiFactory;"), &create),
        ("getRtiFactory", format!("(Ljava/lang/String;)L{package}/RtiFactory;"), &create),
        ("getAvailableRtiFactories", "()Ljava/util/Set;".into(), &create_set),
    ];

    let (interfaces, fields) = (0, 0);
    let mut body = words(&[PUBLIC_SUPER, this, parent, interfaces, fields, methods.len() as u16]);
    for (name, descriptor, code) in methods {
        body.extend(returning_method(&mut pool, name, &descriptor, code));
    }
    let attributes = 0;
    [MAGIC_AND_JAVA_8.into(), words(&[pool.count + 1]), pool.bytes, body, words(&[attributes])]
        .concat()
}

/// A method that runs `code` and returns the object that it leaves.
fn returning_method(pool: &mut Pool, name: &str, descriptor: &str, code: &[u8]) -> Vec<u8> {
    let sized = |bytes: Vec<u8>| [(bytes.len() as u32).to_be_bytes().into(), bytes].concat();
    let (stack, locals, handlers, attributes) = (2, 1, 0, 0);
    let code = sized([code, &[ARETURN]].concat());
    let code = sized([words(&[stack, locals]), code, words(&[handlers, attributes])].concat());
    let head = [PUBLIC_STATIC, pool.text(name), pool.text(descriptor), 1, pool.text("Code")];
    [words(&head), code].concat()
}

fn words(values: &[u16]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_be_bytes()).collect()
}

/// The constant pool. Each method adds an entry and returns its number.
#[derive(Default)]
struct Pool {
    bytes: Vec<u8>,
    count: u16,
}

impl Pool {
    fn add(&mut self, tag: u8, content: &[u8]) -> u16 {
        self.bytes.push(tag);
        self.bytes.extend(content);
        self.count += 1;
        self.count
    }

    fn text(&mut self, text: &str) -> u16 {
        self.add(TEXT, &[&words(&[text.len() as u16]), text.as_bytes()].concat())
    }

    fn class(&mut self, name: &str) -> u16 {
        let name = self.text(name);
        self.add(CLASS, &words(&[name]))
    }

    fn method(&mut self, class: u16, name: &str, descriptor: &str) -> u16 {
        let parts = [self.text(name), self.text(descriptor)];
        let signature = self.add(NAME_AND_TYPE, &words(&parts));
        self.add(METHOD, &words(&[class, signature]))
    }
}
