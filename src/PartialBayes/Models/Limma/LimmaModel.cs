using PartialBayes.Models.Student;
using PartialBayes.Posterior;

namespace PartialBayes.Models.Limma;

/// <summary>limma's moderated t test.</summary>
internal sealed class LimmaModel : DirectModel
{
    public override Model Model => Model.Limma;

    public override string Name => "limma";

    public override NoiseFormat Format => ModeratedT.Format;

    public override bool FollowsLimma => true;

    public override NoiseModel Learn(Evidence evidence, long seed, Work work) =>
        MomentEstimate.Of(evidence.Rows, evidence.Scale);
}
