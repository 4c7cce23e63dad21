using PartialBayes.Models.Student;
using PartialBayes.Posterior;

namespace PartialBayes.Models.OrdinaryT;

/// <summary>The ordinary t test, which learns nothing.</summary>
internal sealed class OrdinaryTModel : DirectModel
{
    public override Model Model => Model.T;

    public override string Name => "t";

    public override NoiseFormat Format => ModeratedT.Format;

    public override bool PoolsRows => false;

    public override NoiseModel Learn(Evidence evidence, long seed, Work work) => ModeratedT.Ordinary;
}
