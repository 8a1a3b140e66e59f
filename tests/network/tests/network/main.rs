//! The RTPS engine between real processes on hosts of their own. Run scripts/test-network.

mod configuration;
mod declarations;
mod example;
mod faults;
mod hosts;
mod interoperability;
mod leases;
mod limits;
mod node;
mod outages;
mod security;

/// Makes a test of each way to call a function.
macro_rules! cases {
    ($function:ident: $($name:ident($($argument:expr),*)),+ $(,)?) => {
        mod $function {
            #[allow(unused_imports)]
            use super::*;
            $(
                #[test]
                fn $name() {
                    super::$function($($argument),*);
                }
            )+
        }
    };
}

pub(crate) use cases;
