/** Excel workbooks. */
package dev.skiff.internal.read.workbook;
