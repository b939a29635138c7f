namespace WflGym.Robot.Tests;

internal static class Expect
{
    public static void Mentions(string text, params string[] phrases) =>
        Assert.All(phrases, phrase => Assert.Contains(phrase, text, StringComparison.Ordinal));

    public static void Fails(ErrorReason reason, Action call, params string[] phrases) =>
        Mentions(Refusal.Thrown(reason, call).Message, phrases);
}
