package dev.granule.sampling.hook;

import java.lang.annotation.ElementType;
import java.lang.annotation.Inherited;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/// Marks an arena class that has a [SampleCountdown] of its own, so that it is not wrapped and counted twice.
///
/// A marker interface would show in the exported class's signature, and be one more class to load at its first use.
@Inherited
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.TYPE)
public @interface SelfSampling {}
