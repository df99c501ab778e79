/** The file in which a site records what private jobs have cost it. */
package dev.skiff.internal.ledger;
