//! The derive macro of the tenure DDS runtime.
