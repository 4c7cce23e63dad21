using PartialBayes.Rows;

namespace PartialBayes.Posterior;

/// <summary>All that a model may learn from.</summary>
/// <param name="Rows">The U of the rows that inform the fit.</param>
/// <param name="Design">Their design.</param>
/// <param name="Scale">What their variances were divided by.</param>
/// <param name="Hyperprior">The user's choice.</param>
internal sealed record Evidence(NoiseRow[] Rows, Design Design, VarianceScale Scale, Hyperprior Hyperprior);

/// <summary>A model's entry in the catalogue. Other code asks it, and never which model it is.</summary>
internal abstract class ModelDefinition
{
    public abstract Model Model { get; }

    /// <summary>The word by which R, Python and C choose it.</summary>
    public abstract string Name { get; }

    /// <summary>How what it has learned is read back.</summary>
    public abstract NoiseFormat Format { get; }

    public virtual RowNeeds Needs => default;

    /// <summary>Whether one row's test depends on the other rows.</summary>
    public virtual bool PoolsRows => true;

    /// <summary>Whether it takes limma's spline for a trend, and learns from every row as limma does.</summary>
    public virtual bool FollowsLimma => false;

    /// <summary>Whether all of a row's samples have one variance, which F tests and the model check need.</summary>
    public virtual bool HasOneVariance => true;

    /// <summary>Whether it can learn from the variances that are left when shared noise is taken out.</summary>
    public virtual bool AllowsSharedNoise => false;

    public virtual bool LearnsShape => false;

    public virtual bool LearnsSkew => false;

    /// <summary>What to do when the residuals are more skewed than the model allows.</summary>
    public virtual string AdviceOnSkew => "With groups of unequal size that makes small p-values too small; "
        + "model 'polya_median' allows for a skew that all rows share.";

    /// <summary>Refuses a design that the model cannot use.</summary>
    public virtual void Check(Design design)
    {
    }
}

/// <summary>A model that is fitted without chains.</summary>
internal abstract class DirectModel : ModelDefinition
{
    /// <summary>There are two rows or more.</summary>
    public abstract NoiseModel Learn(Evidence evidence, long seed, Work work);
}

/// <summary>A model whose posterior is sampled.</summary>
internal abstract class SampledModel : ModelDefinition
{
    public virtual int DefaultChains => ChainDriver.DefaultChains;

    /// <summary>There are two rows or more.</summary>
    public abstract Sampler SamplerFor(Evidence evidence, int chains, Work work);
}
