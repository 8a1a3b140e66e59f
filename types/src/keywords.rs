//! The words that IDL 4.2 reserves.

/// Every keyword, with spaces between.
pub const KEYWORDS: &str = "abstract any attribute bitfield bitmask bitset boolean case char component connector const \
    consumes context custom default double emits enum eventtype exception factory FALSE finder fixed float getraises \
    home import in inout int8 int16 int32 int64 interface local long manages map mirrorport module multiple native \
    Object octet oneway out port porttype primarykey private provides public publishes raises readonly sequence \
    setraises short string struct supports switch TRUE truncatable typedef typeid typename typeprefix uint8 uint16 \
    uint32 uint64 union unsigned uses ValueBase valuetype void wchar wstring";
