using PartialBayes.Inputs;

namespace PartialBayes.Models;

/// <summary>The words by which R, Python and C choose options.</summary>
internal static class ModelNames
{
    private static readonly string[] Models = ["normal", "polya", "polya_median", "unequal_variances", "parametric", "npmle", "limma", "t"];

    public static string Name(this Model model) => Models[(int)model];

    public static Model ParseModel(string name) => (Model)Parse(name, Models, "model");

    public static Hyperprior ParseHyperprior(string name) => (Hyperprior)Parse(name, ["auto", "paper"], "hyperprior");

    public static int Parse(string name, string[] known, string option) => Array.IndexOf(known, name) is >= 0 and var index
        ? index
        : throw new InputException($"Unknown {option} '{name}'. Choose one of {Names.Quote(known)}.");
}
