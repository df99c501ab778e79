/** Work on several threads, with results that do not depend on their number. */
package dev.skiff.internal.parallel;
