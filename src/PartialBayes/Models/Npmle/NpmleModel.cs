using PartialBayes.Models.Mixture;
using PartialBayes.Posterior;

namespace PartialBayes.Models.Npmle;

/// <summary>Normal noise, and the likeliest distribution of variances, taken as known.</summary>
internal sealed class NpmleModel : DirectModel
{
    public override Model Model => Model.Npmle;

    public override string Name => "npmle";

    public override NoiseFormat Format => VarianceMixture.Format;

    public override NoiseModel Learn(Evidence evidence, long seed, Work work) =>
        MaximumLikelihood.Fit(evidence.Rows, work);
}
