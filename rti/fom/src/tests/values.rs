//! Decoding, against bytes laid out by the rules of the encodings.

use super::*;

pub(super) fn model() -> Model {
    let colour = enumeration("Colour", &[("Red", 1), ("Green", 2), ("Blue", 3), ("Black", 9)]);
    load(&[data_types(&format!(
        "{colour}
         <basicData name='Word' size='16' endian='Little' encoding='16-bit unsigned integer.'/>
         <arrayData name='Pair' dataType='Word' cardinality='2' encoding='HLAfixedArray'/>
         <arrayData name='Reals' dataType='HLAfloat64BE' cardinality='[0..9]'/>
         <arrayData name='Rest' dataType='Word' cardinality='Dynamic' encoding='RPRlengthlessArray'/>
         <arrayData name='Id' dataType='HLAASCIIchar' encoding='RPRnullTerminatedArray'/>
         <arrayData name='Own' dataType='HLAoctet' encoding='Ask the author'/>
         <arrayData name='Nothings' dataType='HLAtoken'/>
         <arrayData name='Tree' dataType='Tree'/>
         <simpleData name='Loop' representation='Loop'/>
         <fixedRecordData name='Sample'>
           <field name='Tint' dataType='Colour'/><field name='Depth' dataType='HLAinteger32BE'/>
           <field name='Id' dataType='Id'/>
         </fixedRecordData>
         <variantRecordData name='Paint' discriminant='Tint' dataType='Colour'>
           <alternative enumerator='[Red .. Green]' name='Small' dataType='HLAoctet'/>
           <alternative enumerator='Black' name='NA' dataType='NA'/>
           <alternative enumerator='HLAother' name='Large' dataType='HLAinteger32BE'/>
         </variantRecordData>"
    ))])
    .unwrap()
}

#[test]
fn values_are_shown_by_their_data_type() {
    let model = model();
    let cases: [(&str, &[u8], &str); 16] = [
        ("HLAinteger16BE", b"\xff\xfe", "-2"),
        ("HLAunsignedInteger64LE", &[0xff; 8], "18446744073709551615"),
        ("HLAfloat32BE", b"\x3d\xcc\xcc\xcd", "0.1"),
        ("HLAboolean", b"\0\0\0\x01", "HLAtrue"),
        ("HLAunicodeString", b"\0\0\0\x02\0\xe9\0\x1b", "\"é\\u{1b}\""),
        ("HLAopaqueData", b"\0\0\0\x02\xbe\xef", "0xbeef"),
        ("Colour", b"\x07", "7"),
        ("Pair", b"\x01\0\0\x01", "[1, 256]"),
        ("Reals", b"\0\0\0\x01\0\0\0\0\x3f\xf8\0\0\0\0\0\0", "[1.5]"),
        ("Reals", b"\0\0\0\0", "[]"),
        ("Reals", b"\0\0\0\0\0\0\0\0", "[]"),
        ("Rest", b"\x01\0\x02\0\x03\0", "[1, 2, 3]"),
        ("Sample", b"\x03\0\0\0\0\0\0\x2aab\0", "{Tint: Blue, Depth: 42, Id: \"ab\"}"),
        ("Paint", b"\x02\0\0\0\x05", "{Tint: Green, Small: 5}"),
        ("Paint", b"\x03\0\0\0\0\0\x01\0", "{Tint: Blue, Large: 256}"),
        ("Paint", b"\x09", "{Tint: Black}"),
    ];
    for (data_type, bytes, shown) in cases {
        assert_eq!(model.decode(data_type, bytes).unwrap().to_string(), shown);
    }
}

#[test]
fn a_value_is_plain_json() {
    let json = |name, bytes| serde_json::to_string(&model().decode(name, bytes).unwrap()).unwrap();
    assert_eq!(
        json("Sample", b"\x03\0\0\0\0\0\0\x2aab\0"),
        r#"{"Tint":"Blue","Depth":42,"Id":"ab"}"#
    );
    assert_eq!(json("HLAfloat32BE", b"\x7f\x80\0\0"), r#""inf""#);
}

#[test]
fn a_value_that_does_not_fit_says_why() {
    let model = model();
    let cases: [(&str, &[u8], &str); 8] = [
        ("HLAcount", b"\0\0", "it needs 4 bytes at offset 0, but has 2 in all"),
        ("HLAcount", b"\0\0\0\x01\0\0\0\0", "it ends after 4 of the 8 bytes"),
        (
            "HLAASCIIstring",
            b"\x7f\xff\xff\xffa",
            "it needs 2147483647 bytes at offset 4, but has 5 in all",
        ),
        ("Id", b"ab", "the terminating zero is missing"),
        ("Own", b"", "the encoding `Ask the author` is not a standard one"),
        ("Missing", b"", "no module defines the data type `Missing`"),
        ("Loop", b"", "it has more than 64 levels or 262144 parts"),
        ("Nothings", b"\x7f\xff\xff\xff", "it has more than 64 levels or 262144 parts"),
    ];
    for (data_type, bytes, cause) in cases {
        assert_eq!(model.decode(data_type, bytes).unwrap_err().cause, cause);
    }
}

#[test]
fn written_data_types_read_back_the_same() {
    let model = model();
    let again = load(&[model.to_xml()]).unwrap();
    assert_eq!(Vec::from_iter(again.data_types()), Vec::from_iter(model.data_types()));
}

/// The bytes decode to this value, which encodes to the same bytes.
#[track_caller]
fn is(types: &str, name: &str, bytes: &[u8], shown: &str) -> Model {
    let colour = enumeration("Colour", &[("Red", 1), ("Green", 2)]);
    let model = load(&[data_types(&format!("{colour}{types}"))]).unwrap();
    let value = model.decode_plain(name, bytes).unwrap();
    assert_eq!((value.to_string().as_str(), &*model.encode(name, &value).unwrap()), (shown, bytes));
    model
}

#[test]
fn a_variant_without_an_alternative_is_padded_like_the_others() {
    let types = "<variantRecordData name='Paint' discriminant='Tint' dataType='Colour'>
        <alternative enumerator='Red' name='Coats' dataType='HLAcount'/></variantRecordData>
        <fixedRecordData name='Job'>
        <field name='Paint' dataType='Paint'/><field name='End' dataType='HLAoctet'/></fixedRecordData>";
    is(types, "Job", &[2, 0, 0, 0, 7], "{Paint: {Tint: Green}, End: 7}");
}

#[test]
fn an_empty_extension_is_still_its_alternative() {
    let types = "<variantRecordData name='Task' discriminant='Tint' dataType='Colour'
        encoding='HLAextendableVariantRecord'><alternative enumerator='Red' name='Idle'
        dataType='Nothing'/></variantRecordData><fixedRecordData name='Nothing'/>";
    is(types, "Task", &[1, 0, 0, 0, 0, 0, 0, 0], "{Tint: Red, Idle: {}}");
}

#[test]
fn a_type_within_itself_has_the_boundary_of_all_its_fields() {
    let types = "<arrayData name='Trees' dataType='Tree'/><fixedRecordData name='Tree'>
        <field name='Tag' dataType='HLAoctet'/><field name='Branches' dataType='Trees'/>
        <field name='Height' dataType='HLAinteger64BE'/></fixedRecordData>";
    let bytes = [[9, 0, 0, 0, 0, 0, 0, 0], [0; 8], 5_u64.to_be_bytes()].concat();
    is(types, "Tree", &bytes, "{Tag: 9, Branches: [], Height: 5}");
}

#[test]
fn a_silent_entity_of_the_rpr_fom_takes_only_its_own_appearances() {
    let types = "<arrayData name='Looks' dataType='Colour' encoding='RPRlengthlessArray'/>
        <arrayData name='All' dataType='SilentEntityStruct' encoding='RPRlengthlessArray'/>
        <fixedRecordData name='SilentEntityStruct'>
        <field name='NumberOfAppearanceRecords' dataType='HLAoctet'/>
        <field name='EntityAppearance' dataType='Looks'/></fixedRecordData>";
    let shown = "[{NumberOfAppearanceRecords: 1, EntityAppearance: [Green]}, \
                 {NumberOfAppearanceRecords: 0, EntityAppearance: []}]";
    let model = is(types, "All", &[1, 2, 0], shown);
    let wrong =
        crate::Value::Array(vec![crate::Value::Integer(2), crate::Value::Array(Vec::new())]);
    assert_eq!(
        model.encode("SilentEntityStruct", &wrong).unwrap_err().cause,
        "`EntityAppearance` has 0 elements, but `NumberOfAppearanceRecords` calls for 2"
    );
}
