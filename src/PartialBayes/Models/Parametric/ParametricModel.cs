using PartialBayes.Models.Mixture;
using PartialBayes.Posterior;

namespace PartialBayes.Models.Parametric;

/// <summary>Normal noise, and limma's prior with a hyperprior.</summary>
internal sealed class ParametricModel : DirectModel
{
    public override Model Model => Model.Parametric;

    public override string Name => "parametric";

    public override NoiseFormat Format => VarianceMixture.Format;

    public override NoiseModel Learn(Evidence evidence, long seed, Work work) =>
        HierarchicalLimma.Fit(evidence.Rows, seed, work);
}
