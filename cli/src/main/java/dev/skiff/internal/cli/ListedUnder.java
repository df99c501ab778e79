package dev.skiff.internal.cli;

import dev.skiff.internal.plan.FlagPurpose;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** The heading of an option in the help, or of all the options that a class declares. */
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.TYPE, ElementType.FIELD})
@interface ListedUnder {
  FlagPurpose value();
}
