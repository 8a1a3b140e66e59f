//! An OMG IDL 4.2 front end: text in, a resolved type model out.
