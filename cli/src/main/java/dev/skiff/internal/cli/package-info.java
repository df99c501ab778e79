/**
 * The {@code skiff} command line. Each subcommand is a class, and flags that several of them take
 * are picocli mixins, named {@code *Options}.
 */
package dev.skiff.internal.cli;
