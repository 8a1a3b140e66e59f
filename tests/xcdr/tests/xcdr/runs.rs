//! Strings and runs of numbers, whose code differs with their length and their place.

use std::fmt::Debug;

use tenure::DdsType;
use tenure::xcdr::{self, Encoding, ErrorKind};

/// A payload of `text` as a string, with bytes after it that are no part of it.
fn string_payload(text: &[u8]) -> Vec<u8> {
    let length = u32::try_from(text.len() + 1).unwrap().to_be_bytes();
    [&[0; 4], &length, text, &[0], &[0xff; 16]].concat()
}

#[test]
fn every_byte_of_a_string_of_any_length_is_checked() {
    for length in 0..40 {
        let plain: Vec<u8> = (b'A'..).take(length).collect();
        let read = |text: &[u8]| xcdr::from_bytes::<String>(&string_payload(text));
        assert_eq!(read(&plain).unwrap().as_bytes(), plain);
        for place in 0..length {
            let with = |bytes: &[u8]| [&plain[..place], bytes, &plain[place + 1..]].concat();
            for valid in ["\u{1}", "\u{7f}", "é"].map(|text| with(text.as_bytes())) {
                assert_eq!(read(&valid).unwrap().as_bytes(), valid);
                let text = String::from_utf8(valid).unwrap();
                assert!(xcdr::to_vec(&text, Encoding::Xcdr1Be).is_ok(), "{text:?}");
            }
            for invalid in [0, 0x80, 0xff].map(|byte| with(&[byte])) {
                assert_eq!(read(&invalid).unwrap_err().kind(), ErrorKind::InvalidText);
            }
            let with_nul = String::from_utf8(with(&[0])).unwrap();
            let refusal = xcdr::to_vec(&with_nul, Encoding::Xcdr1Be).unwrap_err();
            assert_eq!(refusal.kind(), ErrorKind::InvalidText);
        }
    }
}

#[test]
fn a_run_of_any_length_is_swapped_into_any_buffer() {
    fn check<N: DdsType + Debug + PartialEq + serde::Serialize>(number: fn(u64) -> N) {
        let numbers = || (1..).map(|seed: u64| number(seed.wrapping_mul(0x0123_4567_89ab_cdef)));
        for count in [0, 1, 7, 8, 9, 16, 17, 32, 33, 100, 301] {
            compare(&Vec::from_iter(numbers().take(count)));
        }
        let mut numbers = numbers();
        compare(&[(); 3].map(|()| numbers.next().unwrap()));
        compare(&[(); 31].map(|()| numbers.next().unwrap()));
    }
    fn compare<T: DdsType + Debug + PartialEq + serde::Serialize>(run: &T) {
        let theirs = cdr::serialize::<_, _, cdr::CdrBe>(run, cdr::Infinite).unwrap();
        assert_eq!(xcdr::from_bytes(&theirs).as_ref(), Ok(run));
        let ours = xcdr::to_vec(run, Encoding::Xcdr1Be).unwrap();
        assert_eq!(ours[4..ours.len() - usize::from(ours[3])], theirs[4..]);
        for (start, capacity) in (0..8).flat_map(|start| [(start, 0), (start, 4096), (start, 4097)])
        {
            let mut buffer = Vec::with_capacity(capacity);
            buffer.resize(start, 7);
            xcdr::encode_into(run, Encoding::Xcdr1Be, &mut buffer).unwrap();
            assert_eq!(buffer.split_at(start), (&[7; 8][..start], &ours[..]));
        }
    }
    check(|bits| bits as i16);
    check(|bits| bits as u32);
    check(|bits| bits as f32);
    check(|bits| bits);
    check(|bits| bits as f64);
}
