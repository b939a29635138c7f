using WflGym.Agents.Wfl.Rules;

namespace WflGym.Agents.Rules
{
    /// <summary>The rule under its former namespace, for callers that still name that.</summary>
    internal readonly record struct WeberFechner(double BaseBeta, double Scale)
    {
        public double UpdateWeight(double target, double value) =>
            new Wfl.Rules.WeberFechner(BaseBeta, Scale).UpdateWeight(target, value);
    }
}
