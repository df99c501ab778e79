package dev.skiff.internal.protocol;

/** A worker's answer to one instruction. Its arrays never change once it is made. */
public interface Reply {}
