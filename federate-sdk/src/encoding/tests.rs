use std::fmt::Debug;

use proptest::prelude::*;

use super::*;

crate::record! {
    #[derive(Clone, Debug, PartialEq)]
    struct Sample { flag: u8, level: f64, code: i16 }
}

crate::variant! {
    #[derive(Clone, Debug, PartialEq)]
    enum Shape: u8 { Point = 0, Small(i16) = 1, Large(f64) = 2 }
}

crate::variant! {
    #[derive(Clone, Debug, PartialEq)]
    enum Open: u8 { Nothing = 0, Small(i16) = 1 } else Unknown
}

#[track_caller]
fn is<T: Element + Debug + PartialEq>(value: T, parts: &[&[u8]]) {
    assert_eq!(encode(&value), parts.concat());
    assert_eq!(decode(&parts.concat()), Ok(value));
}

const ONE: &[u8] = &[0x3f, 0xf0, 0, 0, 0, 0, 0, 0];

#[test]
fn basic_and_simple_forms() {
    is(-2_i16, &[&[0xff, 0xfe]]);
    is(Le(0x0102_0304_u32), &[&[4, 3, 2, 1]]);
    is(1.0_f64, &[ONE]);
    is(true, &[&[0, 0, 0, 1]]);
    is(crate::Time(5_i64), &[&[0, 0, 0, 0, 0, 0, 0, 5]]);
    is(Ascii::new("ab").unwrap(), &[&[0, 0, 0, 2], b"ab"]);
    is("a𝄞".to_owned(), &[&[0, 0, 0, 3], &[0, 0x61, 0xd8, 0x34, 0xdd, 0x1e]]);
    is(Raw(vec![1, 2]), &[&[1, 2]]);
}

#[test]
fn a_record_is_padded_between_its_fields_and_not_after() {
    let sample = Sample { flag: 9, level: 1.0, code: 3 };
    let bytes = [&[9, 0, 0, 0, 0, 0, 0, 0], ONE, &[0, 3]].concat();
    is(sample.clone(), &[&bytes]);
    is([sample.clone(), sample], &[&bytes, &[0; 6], &bytes]);
}

#[test]
fn a_variable_array_is_padded_to_its_elements() {
    is(vec![1.0_f64], &[&[0, 0, 0, 1], &[0; 4], ONE]);
    is(Vec::<f64>::new(), &[&[0; 4]]);
    is((7_u8, vec![1_u8, 2], 3_i16), &[&[7, 0, 0, 0], &[0, 0, 0, 2, 1, 2], &[0, 3]]);
    assert_eq!(decode(&[0; 8]), Ok(Vec::<f64>::new()), "some encoders pad an empty array");
}

#[test]
fn a_variant_is_padded_to_its_widest_alternative() {
    is(Shape::Small(5), &[&[1], &[0; 7], &[0, 5]]);
    is(Shape::Large(1.0), &[&[2], &[0; 7], ONE]);
    is(Shape::Point, &[&[0; 8]]);
    assert_eq!(decode(&[0]), Ok(Shape::Point));
}

#[test]
fn an_extendable_variant_carries_what_it_does_not_know() {
    is(Open::Nothing, &[&[0; 8]]);
    is(Open::Small(5), &[&[1, 0, 0, 0], &[0, 0, 0, 2], &[0, 5]]);
    is((Open::Unknown(7, vec![1]), 2_u8), &[&[7, 0, 0, 0], &[0, 0, 0, 1], &[1], &[2]]);
}

#[test]
fn bytes_of_another_type_are_refused() {
    assert_eq!(decode::<i32>(&[0; 8]), Err(DecodeError::Long(4)));
    assert_eq!(decode::<i64>(&[0; 4]), Err(DecodeError::Short(4)));
    assert_eq!(decode::<Vec<u64>>(&[0xff; 4]), Err(DecodeError::Short(4)));
    assert_eq!(decode::<Shape>(&[3]), Err(DecodeError::Invalid("3 is no Shape".into())));
    assert!(decode::<bool>(&[0, 0, 0, 2]).is_err());
    assert!(decode::<Ascii>(&[0, 0, 0, 1, 0xe9]).is_err());
}

type Rows = (u8, Vec<(String, [i16; 3], Vec<u64>)>, bool);

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_value_comes_back_and_no_part_of_it_does(
        first: u8,
        rows in prop::collection::vec((".{0,3}", any::<[i16; 3]>(), prop::collection::vec(any::<u64>(), 0..3)), 0..4),
        cut: prop::sample::Index,
    ) {
        let value: Rows = (first, rows, true);
        let bytes = encode(&value);
        prop_assert!(decode::<Rows>(&bytes[..cut.index(bytes.len())]).is_err());
        prop_assert_eq!(decode(&bytes), Ok(value));
    }
}

crate::record! {
    #[derive(Debug, PartialEq)]
    struct Counted { count: u8, words: Lengthless<u16> => count: count, id: NullTerminated, pad: Padding<4> }
}

crate::enumeration! {
    #[derive(Clone, Copy, Debug, PartialEq)]
    enum Kind: u8 { Leaf = 0, Branch = 1 }
}

crate::alternatives! {
    #[derive(Debug, PartialEq)]
    enum Chain: HLAvariantRecord<Kind> { Leaf, Branch(Nested<Chain, 1>) }
}

crate::alternatives! {
    #[derive(Debug, PartialEq)]
    enum Extended: HLAextendableVariantRecord<Kind> { Leaf, Branch(u8) } else (Raw)
}

fn counted(count: u8, id: &str) -> Counted {
    Counted { count, words: Lengthless(vec![7]), id: NullTerminated(id.into()), pad: Padding }
}

#[test]
fn the_rpr_arrays_have_no_count_before_them() {
    is(Lengthless(vec![1_u16, 2]), &[&[0, 1, 0, 2]]);
    is((counted(1, "a"), 9_u8), &[&[1, 0], &[0, 7], b"a\0", &[0, 0], &[9]]);
    assert_eq!(decode::<NullTerminated>(b"a"), Err(DecodeError::Short(1)));
    assert_eq!(decode::<Lengthless<()>>(&[0]), Err(DecodeError::Long(1)));
}

#[test]
fn a_value_that_would_be_read_as_another_is_refused() {
    fn cause(value: impl Element) -> String {
        try_encode(&value).unwrap_err().to_string().lines().next().unwrap().into()
    }
    assert_eq!(cause(counted(2, "a")), "`words` has 1 elements, but `count` calls for 2");
    assert_eq!(cause(counted(1, "a\0")), r"the text has '\0' in it");
    assert_eq!(cause(Long::<u8, 40>(vec![1])), "a fixed array has 1 elements");
    assert_eq!(cause(Chain::Unlisted(1)), "Unlisted(1) is listed");
}

#[test]
fn a_message_with_such_a_value_is_refused_once() {
    crate::interaction! { struct Report: "Report" { id: u8 = "Id", kind: Kind = "Kind" } }
    let mut values = crate::ValueWriter::default();
    let refusal = values.encode(&Report { id: 1, kind: Kind::Unlisted(0) }).check().unwrap_err();
    assert_eq!(
        refusal.to_string(),
        "cannot encode Report.Kind: Unlisted(0) is listed\nhelp: write Leaf"
    );
    assert!(values.encode(&Report { id: 1, kind: Kind::Leaf }).check().is_ok());
}

#[test]
fn an_extension_must_be_as_long_as_its_alternative() {
    is(Extended::Unlisted(5, Raw(vec![1, 2])), &[&[5, 0, 0, 0], &[0, 0, 0, 2], &[1, 2]]);
    assert_eq!(decode::<Extended>(&[1, 0, 0, 0, 0, 0, 0, 2, 1, 2]), Err(DecodeError::Long(1)));
    assert_eq!(decode::<Extended>(&[0, 0, 0, 0, 0, 0, 0, 1, 1]), Err(DecodeError::Long(1)));
}

#[test]
fn a_received_value_cannot_exhaust_the_stack() {
    is(Chain::Branch(Nested(Box::new(Chain::Leaf))), &[&[1, 0]]);
    let refusal = DecodeError::Invalid("it nests over 64 levels deep".into());
    assert_eq!(decode::<Chain>(&[1; 100_000]), Err(refusal));
}
