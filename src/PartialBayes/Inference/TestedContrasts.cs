using PartialBayes.Rows;
using PartialBayes.Support;

namespace PartialBayes.Inference;

/// <summary>Contrasts that a fit's design and model can test: one, or the several of an F test.</summary>
internal sealed class TestedContrasts
{
    public TestedContrasts(FittedRows fit, Contrast? contrast)
    {
        Design design = fit.Design;
        (Weights, Labels) = Contrast.Read(contrast, design);
        InputException.Require(
            IsSingle || fit.Definition.HasOneVariance,
            $"The {fit.Definition.Name} model tests one contrast at a time.");

        var complete = new Projection(design, Weights);
        complete.Load(design.Complete, []);
        InputException.Require(
            complete.Estimable,
            $"The contrast is not estimable, because the design's columns {Names.Quote(design.Aliased)} "
            + "are aliased with those before them.");
        CompleteUnscaled = complete.Unscaled;
        CompleteDirections = complete.Directions;
    }

    /// <summary>For each contrast, its weight on each coefficient.</summary>
    public double[][] Weights { get; }

    /// <summary>The first contrast's standard error for unit variance, in a complete, unweighted row.</summary>
    public double CompleteUnscaled { get; }

    /// <summary>The tested subspace, in the basis of such a row.</summary>
    public double[][] CompleteDirections { get; }

    public bool IsSingle => Weights.Length == 1;

    public string[] Labels { get; }
}
