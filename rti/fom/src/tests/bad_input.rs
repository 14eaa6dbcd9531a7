//! Each refusal has the standard's exception, the module, the line and the cause.

use super::*;

#[track_caller]
fn assert_refused(text: impl AsRef<[u8]>, start: &str) {
    let told = told(load(&[text]));
    assert!(told.starts_with(start), "{told}");
}

#[test]
fn what_is_not_well_formed_cannot_be_read() {
    let unreadable =
        |text: &[u8], rest| assert_refused(text, &format!("ErrorReadingFOM: a.xml{rest}"));
    unreadable(b" \n", ": the module is empty");
    unreadable(b"\n{}", ", line 2: this is neither XML nor a FED file");
    unreadable(
        b"\n<objectModel>\r\n<a></b>",
        ", line 3: malformed XML in column 4: expected 'a' tag",
    );
    unreadable(b"<objectModel>\n<objects>\n", ", line 2: the XML ends before");
    unreadable(
        b"(FED (objects\n(class ObjectRoot (class K\xfchler))))",
        ", line 2: the name `K\u{fffd}hler` has bytes that do not decode",
    );
    unreadable(b"(\0F\0E\0D\0)\0", ": it is UTF-16 without a byte order mark");
    unreadable(b"(FED\n(objects\n(class A)", ", line 2: this `(` is never closed");
    unreadable(b"(FED)\n)", ", line 2: this `)` closes nothing");
    unreadable(b"PK\x03\x04 and no more", ": the ZIP archive cannot be read");
    unreadable(&zipped(&[("a", b""), ("b", b"")]), ": the ZIP archive holds 2 files");
}

#[test]
fn what_breaks_the_rules_is_invalid() {
    let tank = |content: &str| module(&objects(&class("Tank", content)));
    let level = attribute("Level", "NA", "Receive");
    let fed = |clause: &str| format!("(FED (objects (class ObjectRoot\n{clause})))");
    for (text, cause) in [
        ("\n<html/>".to_owned(), "the root element is <html>"),
        (module(&objects("<objectClass/>")), "this <objectClass> has no name"),
        (module(&objects(&class("A.B", ""))), "class `A.B` has a dot"),
        (module(&objects(&class("Tank", "").repeat(2))), "class `Tank` is declared twice"),
        (tank(&level.repeat(2)), "class `Tank` declares attribute `Level` twice"),
        (tank(&level.replace("Receive", "Sorted")), "the order of `Level` is `Sorted`; expected"),
        (tank("<atribute name='Level'/>"), "unknown element <atribute>; did you mean <attribute>?"),
        (tank("<parameter name='Level'/>"), "<parameter> cannot stand in an <objectClass>"),
        (tank("<directedInteraction name='Drain'/>"), "no module declares `Drain`"),
        (
            tank(&level.replace("HLAreliable", "HLAReliable")),
            "attribute `Level` of `HLAobjectRoot.Tank`: no module declares its transportation \
             `HLAReliable`; did you mean `HLAreliable`?",
        ),
        (
            tank("<dimensions>X</dimensions>"),
            "class `HLAobjectRoot.Tank`: no module declares its dim",
        ),
        (
            module("<dimensions><dimension name='X' upperBound='3' value='[2..5)'/></dimensions>"),
            "the default range [2..5) of dimension `X` passes its upper bound, 3",
        ),
        (module("<switches autoProvide='maybe'/>"), "the autoProvide of `switches` is `maybe`"),
        (fed("(attribute Level fast receive)"), "`Level` has the unknown transportation `fast`"),
        (fed("(attribute Level reliable receive Yard)"), "`Level` has the unknown routing space"),
        (fed("(clas Tank)"), "unknown clause `clas`; did you mean `class`?"),
    ] {
        assert_refused(text, &format!("InvalidFOM: a.xml, line 2: {cause}"));
    }
}

#[test]
fn entities_are_never_expanded_or_loaded() {
    for entity in ["<!ENTITY a 'aa'><!ENTITY b '&a;&a;'>", "<!ENTITY b SYSTEM 'other.xml'>"] {
        let text = format!("<!DOCTYPE objectModel [\n{entity}]><objectModel>&b;</objectModel>");
        assert_refused(text, "ErrorReadingFOM: a.xml, line 2: it declares an XML entity");
    }
    let harmless = "<!-- <!ENTITY a 'b'> --><notes><![CDATA[<!ENTITY <a><a>]]></notes>";
    assert_eq!(load(&[module(harmless)]).unwrap().modules().count(), 1);
}

#[test]
fn nesting_is_refused_past_the_limit() {
    let xml =
        |levels: usize| module(&("<a b='/>'>".repeat(levels - 1) + &"</a>".repeat(levels - 1)));
    let fed = |levels: usize| format!("\n(FED{}{}", "(".repeat(levels - 1), ")".repeat(levels));
    for text in [&xml as &dyn Fn(usize) -> String, &fed] {
        assert!(load(&[text(256)]).is_ok());
        assert_refused(
            text(257),
            "ErrorReadingFOM: a.xml, line 2: it is nested deeper than the limit of 256",
        );
    }
}

#[test]
fn a_raised_limit_cannot_exhaust_the_stack() {
    let text = format!(
        "(FED (objects (class ObjectRoot {}{}",
        "(class A".repeat(20_000),
        ")".repeat(20_003)
    );
    let model = Model::create(&sources(&[text]), None, &Limits::new(1 << 20, usize::MAX)).unwrap();
    assert_eq!(model.counts().object_classes, 20_000);
}

#[test]
fn size_is_refused_past_the_limit_whatever_an_archive_claims() {
    let text = module(&" ".repeat(5_000));
    let honest = zipped(&[("a.xml", text.as_bytes())]);
    let mut lying = honest.clone();
    let size = (text.len() as u32).to_le_bytes();
    while let Some(at) = lying.windows(4).position(|window| window == size) {
        lying[at..at + 4].copy_from_slice(&[9, 0, 0, 0]);
    }
    let load = |bytes: &[u8]| Model::create(&sources(&[bytes]), None, &Limits::new(4_096, 256));
    for bytes in [text.as_bytes(), &honest] {
        assert_eq!(
            told(load(bytes)),
            "ErrorReadingFOM: a.xml: the module is larger than the limit of 4096 bytes (--max-fom-size)"
        );
    }
    assert_eq!(load(&lying).unwrap_err().kind, ErrorKind::Unreadable);
}
