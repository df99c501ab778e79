/** A site's folder of approvals, which its officer's commands write and its worker reads. */
package dev.skiff.internal.approval;
