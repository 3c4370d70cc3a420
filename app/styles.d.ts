// Types for imported stylesheets, so that a type check needs no build before it.
/// <reference types="next" />
