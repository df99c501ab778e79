package dev.skiff.internal.data;

/** What a formula makes of the sites, apart from any features that stand for them. */
public enum SiteRole {
  NONE,

  /** Each site has its own baseline hazard. */
  STRATUM,

  /** Each site solves for an intercept of its own, which it keeps to itself. */
  OWN_INTERCEPT,

  /** The sites' intercepts are drawn from a normal distribution. */
  RANDOM_INTERCEPT
}
