//! A DDS runtime whose instance states stay right through crashes and outages.
