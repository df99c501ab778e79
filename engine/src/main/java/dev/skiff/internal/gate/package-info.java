/**
 * The gate of a site, through which every instruction comes and every answer leaves. Begin with
 * {@link dev.skiff.internal.gate.Gate}. The rules that must read the rows are in the package {@code
 * gate.rows} of the module {@code operators}.
 */
package dev.skiff.internal.gate;
