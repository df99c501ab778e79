/** MARINA, DIANA and EF21: three update rules over one loop of epochs and step tuning. */
package dev.skiff.internal.coordinator.method.descent;
