mod aut;
mod families;
mod naive;
