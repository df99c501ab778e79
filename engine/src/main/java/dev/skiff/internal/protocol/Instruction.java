package dev.skiff.internal.protocol;

/** Something that the coordinator asks of a worker. Its arrays never change once it is made. */
public interface Instruction {}
