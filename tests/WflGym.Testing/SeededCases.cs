using CsCheck;

namespace WflGym.Testing;

public static class SeededCases
{
    /// <summary>Checks the same generated cases on every run. CsCheck's own seed fixes only the first.</summary>
    public static void ForAll<T>(this Gen<T> cases, Action<T> check, int count = 2000)
    {
        var random = new PCG(1, 2024);
        for (int i = 0; i < count; i++)
        {
            check(cases.Generate(random, null, out _));
        }
    }
}
