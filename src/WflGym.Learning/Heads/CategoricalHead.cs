using System.Runtime.CompilerServices;
using WflGym.Learning.Kernels;

namespace WflGym.Learning.Heads;

/// <summary>
/// A batch of softmax policies over one factor, whose logits are the network's outputs from <paramref name="firstRow"/>
/// on.
/// </summary>
internal sealed unsafe class CategoricalHead<T>(int choices, int firstRow, Matrix output, Matrix outputGradient)
    where T : struct, ILanes<T>
{
    private readonly Matrix _probabilities = new(choices, output.Stride);
    private readonly Matrix _logProbabilities = new(choices, output.Stride);
    private readonly Matrix _unmasked = new(choices, output.Stride);

    /// <summary>Takes the softmax of the network's present outputs, which it may change.</summary>
    /// <param name="forbidden">Null, or a row for each choice, with 1 where it is ruled out.</param>
    [MethodImpl(Compile.Apart)]
    public void Prepare(float* forbidden)
    {
        Softmax();
        if (forbidden is null)
        {
            return;
        }

        _probabilities.Elements.CopyTo(_unmasked.Elements);
        float* logits = output[firstRow];
        for (int i = 0; i < choices * output.Stride; i += T.Count)
        {
            T.Store(T.Load(logits + i) - (T.Load(forbidden + i) * Categorical.ForbiddenPenalty), logits + i);
        }

        Softmax();
    }

    /// <summary>
    /// Adds the gradient of −<paramref name="weight"/> ln(the chance of an allowed choice without the mask).
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public void AddForbiddenGradient(float weight, Matrix shares)
    {
        for (int choice = 0; choice < choices; choice++)
        {
            for (int column = 0; column < output.Stride; column += T.Count)
            {
                T gain = T.Load(_probabilities[choice] + column) - T.Load(_unmasked[choice] + column);
                Subtract(choice, column, T.Load(shares.Data + column) * weight * gain);
            }
        }
    }

    /// <summary>
    /// Writes the rows of a one-hot group: in each column, the choice at which the cumulative probability passes that
    /// column's uniform draw.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public void Sample(float* uniforms, float* group)
    {
        nint stride = output.Stride;
        for (int column = 0; column < stride; column += T.Count)
        {
            T uniform = T.Load(uniforms + column);
            T cumulative = default;
            T passed = default;
            for (int choice = 0; choice < choices - 1; choice++)
            {
                cumulative += T.Load(_probabilities[choice] + column);
                T passedNow = T.WhereGreater(cumulative, uniform, 1f);
                T.Store(passedNow - passed, group + (choice * stride) + column);
                passed = passedNow;
            }

            T.Store(1f - passed, group + ((choices - 1) * stride) + column);
        }
    }

    /// <summary>
    /// Starts the output gradient with that of −<paramref name="entropyWeight"/> times the entropy. Returns the
    /// entropy, summed over the columns by their shares.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public float SetEntropyGradient(float entropyWeight, Matrix shares)
    {
        T total = default;
        for (int column = 0; column < output.Stride; column += T.Count)
        {
            T entropy = default;
            for (int choice = 0; choice < choices; choice++)
            {
                entropy -= T.Load(_probabilities[choice] + column) * T.Load(_logProbabilities[choice] + column);
            }

            T share = T.Load(shares.Data + column);
            total = T.MultiplyAdd(entropy, share, total);
            for (int choice = 0; choice < choices; choice++)
            {
                T surprise = T.Load(_logProbabilities[choice] + column) + entropy;
                T gradient = share * entropyWeight * T.Load(_probabilities[choice] + column) * surprise;
                T.Store(LaneMath<T>.Flush(gradient), outputGradient[firstRow + choice] + column);
            }
        }

        return RowKernels<T>.Sum(total);
    }

    /// <summary>
    /// Adds the gradient of −Σ π(choice) · utility(choice), where <paramref name="utilities"/> has a row for each
    /// choice.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public void AddExactGradient(Matrix utilities, Matrix shares)
    {
        for (int column = 0; column < output.Stride; column += T.Count)
        {
            // Measuring from the first choice keeps the digits of small differences between large utilities.
            T origin = T.Load(utilities.Data + column);
            T mean = default;
            for (int choice = 1; choice < choices; choice++)
            {
                mean += T.Load(_probabilities[choice] + column) * (T.Load(utilities[choice] + column) - origin);
            }

            T share = T.Load(shares.Data + column);
            for (int choice = 0; choice < choices; choice++)
            {
                T advantage = T.Load(utilities[choice] + column) - origin - mean;
                Subtract(choice, column, share * T.Load(_probabilities[choice] + column) * advantage);
            }
        }
    }

    /// <summary>
    /// Adds an unbiased estimate of the same, from two or more draws: each has a row of <paramref name="uniforms"/> and
    /// of <paramref name="utilities"/>, and is judged against the others.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public void AddSampledGradient(Matrix uniforms, Matrix utilities, Matrix shares)
    {
        int draws = uniforms.Rows;
        for (int column = 0; column < output.Stride; column += T.Count)
        {
            T origin = T.Load(utilities.Data + column);
            T mean = default;
            for (int draw = 1; draw < draws; draw++)
            {
                mean += (T.Load(utilities[draw] + column) - origin) * (1f / draws);
            }

            T share = T.Load(shares.Data + column) * (1f / (draws - 1));
            for (int draw = 0; draw < draws; draw++)
            {
                T advantage = T.Load(utilities[draw] + column) - origin - mean;
                SubtractFromDrawn(T.Load(uniforms[draw] + column), column, share * advantage);
            }
        }
    }

    [MethodImpl(Compile.Apart)]
    private void Softmax()
    {
        for (int column = 0; column < output.Stride; column += T.Count)
        {
            T largest = T.Load(output[firstRow] + column);
            for (int choice = 1; choice < choices; choice++)
            {
                largest = T.Max(largest, T.Load(output[firstRow + choice] + column));
            }

            T total = default;
            for (int choice = 0; choice < choices; choice++)
            {
                T odds = QuickMath<T>.Exp(T.Load(output[firstRow + choice] + column) - largest);
                T.Store(odds, _probabilities[choice] + column);
                total += odds;
            }

            T inverse = T.Reciprocal(total);
            T logNormaliser = largest + QuickMath<T>.Log(total);
            for (int choice = 0; choice < choices; choice++)
            {
                T.Store(T.Load(_probabilities[choice] + column) * inverse, _probabilities[choice] + column);
                T.Store(T.Load(output[firstRow + choice] + column) - logNormaliser, _logProbabilities[choice] + column);
            }
        }
    }

    [MethodImpl(Compile.Apart)]
    private void SubtractFromDrawn(T uniform, int column, T amount)
    {
        T cumulative = default;
        T passed = default;
        for (int choice = 0; choice < choices - 1; choice++)
        {
            cumulative += T.Load(_probabilities[choice] + column);
            T passedNow = T.WhereGreater(cumulative, uniform, 1f);
            Subtract(choice, column, amount * (passedNow - passed));
            passed = passedNow;
        }

        Subtract(choices - 1, column, amount * (1f - passed));
    }

    [MethodImpl(Compile.Inline)]
    private void Subtract(int choice, int column, T amount)
    {
        float* gradient = outputGradient[firstRow + choice] + column;
        T.Store(LaneMath<T>.Flush(T.Load(gradient) - amount), gradient);
    }
}
