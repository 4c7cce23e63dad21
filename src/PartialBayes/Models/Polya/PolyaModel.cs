using PartialBayes.Posterior;
using PartialBayes.Rows;

namespace PartialBayes.Models.Polya;

/// <summary>One shape of noise from a Pólya tree, and a Dirichlet process on the variances.</summary>
internal abstract class PolyaModel : SampledModel
{
    public override NoiseFormat Format => PolyaPosterior.Format;

    public override RowNeeds Needs => new(Residuals: true, Medians: LearnsSkew);

    public override bool LearnsShape => true;

    public override int DefaultChains => PolyaSampler.DefaultChains;

    public override Sampler SamplerFor(Evidence evidence, int chains, Work work)
    {
        TreePrior tree = LearnsSkew ? TreePrior.MedianZero : TreePrior.Folded;
        return new PolyaSampler(evidence.Rows, evidence.Design, ProcessPrior.For(evidence), tree, chains, work);
    }
}

/// <summary>The noise is symmetric.</summary>
internal sealed class SymmetricPolyaModel : PolyaModel
{
    public override Model Model => Model.Polya;

    public override string Name => "polya";

    public override string AdviceOnSkew => "Small p-values may be too small; model 'normal' is the safer choice, "
        + "and 'polya_median' allows for a skew that all rows share.";
}

/// <summary>The noise has median zero.</summary>
internal sealed class MedianPolyaModel : PolyaModel
{
    public override Model Model => Model.PolyaMedian;

    public override string Name => "polya_median";

    public override bool LearnsSkew => true;

    public override string AdviceOnSkew =>
        "Small p-values may be too small; no model here fits it, so try another transformation.";
}
