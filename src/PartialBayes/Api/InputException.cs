namespace PartialBayes;

/// <summary>The caller's data or options cannot be used. The message names the cause and the place.</summary>
/// <param name="message">The cause and the place.</param>
public sealed class InputException(string message) : ArgumentException(message)
{
    internal static void Require(bool holds, string message)
    {
        if (!holds)
        {
            throw new InputException(message);
        }
    }
}
